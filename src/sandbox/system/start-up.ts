/** Runs a start-up that puts each part on a stack. If it fails half way, the parts that did start are stopped. */
export async function startOrUndo<Started>(start: (stack: AsyncDisposableStack) => Promise<Started>): Promise<Started> {
  const stack = new AsyncDisposableStack();
  try {
    return await start(stack);
  } catch (error) {
    await stack.disposeAsync();
    throw error;
  }
}

/** Waits for every start, so that what did start is on the stack even when another start failed. */
export async function startAll<Started extends { stop(): Promise<void> }>(
  stack: AsyncDisposableStack,
  starts: readonly Promise<Started>[],
): Promise<Started[]> {
  await Promise.allSettled(starts.map(async (start) => stack.adopt(await start, (started) => started.stop())));
  return Promise.all(starts);
}
