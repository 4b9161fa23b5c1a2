/** One timed request. */
export interface Sample {
  readonly ms: number;
  /** What went wrong, if anything did. */
  readonly fault: string | undefined;
}

/** By nearest rank, of the requests that succeeded. */
export function percentile(samples: readonly Sample[], rank: number): number {
  const sortedMs = samples.flatMap(({ ms, fault }) => (fault ? [] : [ms])).sort((a, b) => a - b);
  const found = sortedMs[Math.ceil((rank / 100) * sortedMs.length) - 1];
  if (found === undefined) throw new Error(`No request succeeded: ${samples[0]?.fault}`);
  return found;
}

export function median(samples: readonly Sample[]): number {
  return percentile(samples, 50);
}

/** Farebox may drop no sample: a figure that left out its failures would flatter it. */
export function requireSuccess(samples: readonly Sample[]): readonly Sample[] {
  const faults = samples.flatMap(({ fault }) => fault ?? []);
  if (faults.length > 0) throw new Error(`${faults.length} of ${samples.length} requests failed: ${faults[0]}`);
  return samples;
}
