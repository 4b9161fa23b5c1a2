/** Makes a block at each tick, unless paused. Blocks are made one after another, whoever asks. */
export class BlockClock {
  readonly #intervalMs: number;
  readonly #produce: (blocks: number) => unknown;
  #timer: NodeJS.Timeout | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(intervalMs: number, produce: (blocks: number) => unknown) {
    this.#intervalMs = intervalMs;
    this.#produce = produce;
    this.resume();
  }

  async mine(blocks = 1): Promise<void> {
    const mined = this.#last.then(() => this.#produce(blocks));
    this.#last = Promise.allSettled([mined]);
    await mined;
  }

  /** When this resolves, the last block has been made. */
  async pause(): Promise<void> {
    clearInterval(this.#timer);
    this.#timer = undefined;
    await this.#last;
  }

  resume(): void {
    this.#timer ??= setInterval(() => {
      this.mine().catch((error: unknown) => console.error("The sandbox could not make a block:", error));
    }, this.#intervalMs);
  }
}
