/** An isolate's cache of what never changes. When it is full, the oldest entry goes. */
export class BoundedMap<T> extends Map<string, T> {
  readonly #capacity: number;

  constructor(capacity: number) {
    super();
    this.#capacity = capacity;
  }

  override set(key: string, value: T): this {
    const oldest = this.size >= this.#capacity ? this.keys().next().value : undefined;
    if (oldest !== undefined) this.delete(oldest);
    return super.set(key, value);
  }
}
