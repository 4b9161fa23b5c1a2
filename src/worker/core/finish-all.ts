/** As `Promise.all`, but a failure is thrown only once the rest have ended, so that it cuts none of them short. */
export async function finishAll<T>(work: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}

/** Works through the items a few at a time. As with `finishAll`, one that fails keeps none of the others from its turn. */
export async function finishEach<T>(
  items: readonly T[],
  atOnce: number,
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  const queue = items.values();
  const faults: unknown[] = [];
  const drain = async (): Promise<void> => {
    for (const item of queue) await work(item).catch((thrown: unknown) => faults.push(thrown));
  };
  await Promise.all(Array.from({ length: atOnce }, drain));
  if (faults.length > 0) throw faults[0];
}
