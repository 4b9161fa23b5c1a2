/** One instance of an object or of the Worker, from its start until it is killed. */
export class Life {
  isOver = false;
  #fuse = Number.POSITIVE_INFINITY;
  readonly #calls = new Set<(reason: Error) => void>();

  /** Kills it when this many more of its messages have left or come back, which aims at the middle of its work. */
  endAfter(messages: number): void {
    this.#fuse = messages;
    if (messages === 0) this.#end();
  }

  noteMessage(): void {
    this.#fuse -= 1;
    if (this.#fuse === 0) this.#end();
  }

  /** Runs a call that fails if the instance is killed under it. */
  serve<T>(work: () => T): Promise<Awaited<T>> {
    const { promise, resolve, reject } = Promise.withResolvers<Awaited<T>>();
    this.#calls.add(reject);
    void (async () => resolve(await work()))()
      .catch(reject)
      .finally(() => this.#calls.delete(reject));
    return promise;
  }

  #end(): void {
    this.isOver = true;
    for (const reject of this.#calls) reject(new Outage("The object was reset"));
  }
}

/** An error that the simulation caused. Any other one that an object throws is a bug. */
export class Outage extends Error {}
