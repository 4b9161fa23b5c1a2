import { setTimeout as sleep } from "node:timers/promises";

export type Job<Result> = () => Promise<Result>;

const PATIENCE_MS = 90_000;

export function times<Made>(count: number, make: (index: number) => Made): Made[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Starts each job on the beat, whether or not the one before has ended, so that a slow reply hides no others. */
export function atPace<Result>(jobs: readonly Job<Result>[], beatMs: number, offsetMs = 0): Promise<Result[]> {
  return Promise.all(jobs.map((job, index) => sleep(offsetMs + index * beatMs).then(job)));
}

/** Keeps this many jobs running until all are done. */
export async function atOnce<Result>(jobs: readonly Job<Result>[], width: number): Promise<Result[]> {
  const results: Result[] = [];
  const queue = jobs.entries();
  const drain = async (): Promise<void> => {
    for (const [index, job] of queue) results[index] = await job();
  };
  await Promise.all(times(width, drain));
  return results;
}

export async function waitUntil(what: string, isSo: Job<boolean>): Promise<void> {
  const giveUpAtMs = performance.now() + PATIENCE_MS;
  while (!(await isSo())) {
    if (performance.now() > giveUpAtMs) throw new Error(`Gave up waiting until ${what}`);
    await sleep(100);
  }
}
