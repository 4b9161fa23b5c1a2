import { SECOND_MS, sleep } from "../../../src/worker/core/time.ts";
import type { Faults } from "./faults.ts";
import { type Life, Outage } from "./life.ts";

const MAX_LATENCY_MS = 40;
/** Past every timeout of the product, so that some messages arrive after their sender gave up. */
const MAX_DELAY_MS = 14 * SECOND_MS;

const silence = () => new Promise<never>(() => {});

/** Carries every call between the Worker, the objects, D1 and the nodes. */
export class Wires {
  readonly #faults: Faults;
  #state: number;

  constructor(faults: Faults, seed: number) {
    this.#faults = faults;
    this.#state = seed;
  }

  /** A message that has left still arrives when its sender dies, but the dead send and hear nothing. */
  async carry<T>(from: Life, to: string, deliver: () => T): Promise<Awaited<T>> {
    if (from.isOver) return silence();
    await sleep(1 + this.#roll(this.#faults.isOn(`${to} slow`) ? MAX_DELAY_MS : MAX_LATENCY_MS));
    from.noteMessage();
    const isDown = this.#faults.isOn(`${to} down`);
    const [result] = isDown ? [] : await Promise.allSettled([(async () => structuredClone(await deliver()))()]);
    await sleep(1 + this.#roll(MAX_LATENCY_MS));
    from.noteMessage();
    if (from.isOver) return silence();
    if (!result || (this.#faults.isOn(`${to} lossy`) && this.#roll(3) > 0)) throw new Outage(`No reply from ${to}`);
    if (result.status === "rejected") throw result.reason;
    return result.value;
  }

  #roll(sides: number): number {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * sides);
  }
}
