import { within } from "./time.ts";

/** Lets calls inside one Durable Object wait for a change that another call makes. */
export class Signal {
  readonly #waiters = new Set<() => void>();

  /** Returns at the next `notify`, or when the time is up. */
  async wait(timeoutMs: number): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#waiters.add(resolve);
    await within(timeoutMs, promise);
    this.#waiters.delete(resolve);
  }

  notify(): void {
    for (const wake of this.#waiters) wake();
  }
}
