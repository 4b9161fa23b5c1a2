import { FareboxError } from "../error.ts";
import { sleep } from "../retry.ts";

const POLL_INTERVAL_MS = 10;
const COLD_RETRY_MS = 1000;
const MAX_PAUSE_MS = 60_000;

interface Source<Value> {
  load(): Promise<Value>;
  onError(error: unknown): void;
  readonly refreshMs: number;
  /** After this a load counts as abandoned, as when a Worker's request is cancelled in the middle of it. */
  readonly abandonAfterMs: number;
}

/** A value that requests keep fresh, with no timer of its own, and that outlasts its source's outages. */
export class LastKnown<Value> {
  readonly #source: Source<Value>;
  #known: { readonly value: Value; readonly askedAtMs: number } | undefined;
  #dueAtMs = 0;
  #isLoading = false;
  #hasFailed = false;

  constructor(source: Source<Value>) {
    this.#source = source;
  }

  /** Undefined if no load has ever succeeded. */
  async get(): Promise<Value | undefined> {
    // Polled, since on Workers one request cannot await the promise of another.
    while (this.#isLoading && Date.now() < this.#dueAtMs && !this.#willDo()) await sleep(POLL_INTERVAL_MS);
    if (Date.now() >= this.#dueAtMs) await this.#refresh();
    return this.#known?.value;
  }

  /** Whether to go on with what is known while another request loads. After a quiet hour it is too old for that. */
  #willDo(): boolean {
    if (!this.#known) return false;
    return this.#hasFailed || Date.now() - this.#known.askedAtMs < 2 * this.#source.refreshMs;
  }

  async #refresh(): Promise<void> {
    const { load, onError, refreshMs, abandonAfterMs } = this.#source;
    const askedAtMs = Date.now();
    this.#dueAtMs = askedAtMs + abandonAfterMs;
    this.#isLoading = true;
    try {
      const value = await load();
      if (askedAtMs >= (this.#known?.askedAtMs ?? 0)) this.#known = { value, askedAtMs };
      this.#hasFailed = false;
      this.#dueAtMs = Date.now() + refreshMs;
    } catch (error) {
      const pauseMs = this.#known ? refreshMs : Math.min(refreshMs, COLD_RETRY_MS);
      const retryAfterMs = error instanceof FareboxError ? (error.retryAfterMs ?? 0) : 0;
      this.#hasFailed = true;
      this.#dueAtMs = Date.now() + Math.max(pauseMs, Math.min(retryAfterMs, MAX_PAUSE_MS));
      onError(error);
    } finally {
      this.#isLoading = false;
    }
  }
}
