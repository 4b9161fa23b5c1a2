import type { ObjectStorage } from "../../../src/worker/core/storage.ts";
import { SECOND_MS } from "../../../src/worker/core/time.ts";
import { Disk } from "./disk.ts";
import { Life, Outage } from "./life.ts";

const ALARM_RETRY_MS = 2 * SECOND_MS;

export interface Blueprint<T> {
  create(storage: ObjectStorage, life: Life): T;
  alarm(instance: T): unknown;
  onBug(thrown: unknown): void;
}

/** Does for one object what Cloudflare does: starts it on demand, keeps its disk, and rings one alarm at a time. */
export class Host<T> {
  readonly disk = new Disk();
  alarmAtMs: number | null = null;
  deaths = 0;
  readonly #blueprint: Blueprint<T>;
  #current: { instance: T; life: Life } | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isRinging = false;

  constructor(blueprint: Blueprint<T>) {
    this.#blueprint = blueprint;
  }

  async run<R>(work: (instance: T, life: Life) => R): Promise<Awaited<R>> {
    const { instance, life } = this.#wake();
    try {
      return await life.serve(() => work(instance, life));
    } catch (thrown) {
      if (!(thrown instanceof Outage)) this.#blueprint.onBug(thrown);
      throw thrown;
    }
  }

  restartAfter(messages: number): void {
    this.#wake().life.endAfter(messages);
  }

  #wake(): { instance: T; life: Life } {
    if (this.#current && !this.#current.life.isOver) return this.#current;
    if (this.#current) this.deaths += 1;
    const life = new Life();
    const storage = this.disk.open(life, (atMs) => this.#setAlarm(atMs));
    this.#current = { instance: this.#blueprint.create(storage, life), life };
    return this.#current;
  }

  #setAlarm(atMs: number | null): void {
    this.alarmAtMs = atMs;
    clearTimeout(this.#timer);
    if (atMs !== null && !this.#isRinging) this.#timer = setTimeout(() => this.#ring(), Math.max(1, atMs - Date.now()));
  }

  async #ring(): Promise<void> {
    this.alarmAtMs = null;
    this.#isRinging = true;
    const [{ status }] = await Promise.allSettled([this.run((instance) => this.#blueprint.alarm(instance))]);
    this.#isRinging = false;
    this.#setAlarm(this.alarmAtMs ?? (status === "rejected" ? Date.now() + ALARM_RETRY_MS : null));
  }
}
