/** As `Promise.all`, but a failure is thrown only once the rest have ended, so that it cuts none of them short. */
export async function finishAll<T>(work: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
