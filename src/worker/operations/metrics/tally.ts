/** Percentiles are of this many of the latest calls. */
const MAX_SAMPLES = 1000;

export type Operation = "settle" | "verify";
type Counts = Record<string, number>;

/** What was counted: in one isolate since its last flush, or everywhere since the start. Plain data. */
export interface Tally {
  readonly outcomes: Counts;
  readonly settlementsByNetwork: Counts;
  readonly errorsByRoute: Counts;
  readonly totalMs: Counts;
  readonly latestMs: Record<Operation, number[]>;
}

const OPERATIONS = { success: "settle", failure: "settle", valid: "verify", invalid: "verify" } as const;
export type Outcome = keyof typeof OPERATIONS;

export function isOutcome(value: unknown): value is Outcome {
  return typeof value === "string" && Object.hasOwn(OPERATIONS, value);
}

export function emptyTally(): Tally {
  return {
    outcomes: {},
    settlementsByNetwork: {},
    errorsByRoute: {},
    totalMs: {},
    latestMs: { settle: [], verify: [] },
  };
}

function add(counts: Counts, name: string, amount = 1): void {
  counts[name] = (counts[name] ?? 0) + amount;
}

function addSamples(latestMs: number[], samplesMs: readonly number[]): void {
  const length = latestMs.push(...samplesMs);
  if (length > MAX_SAMPLES) latestMs.splice(0, length - MAX_SAMPLES);
}

export function countOutcome(tally: Tally, outcome: Outcome, networkId: string, durationMs: number): void {
  const operation = OPERATIONS[outcome];
  add(tally.outcomes, outcome);
  if (operation === "settle") add(tally.settlementsByNetwork, networkId);
  add(tally.totalMs, operation, durationMs);
  addSamples(tally.latestMs[operation], [durationMs]);
}

export function countError(tally: Tally, route: string): void {
  add(tally.errorsByRoute, route);
}

export function mergeTally(into: Tally, later: Tally): void {
  for (const part of ["outcomes", "settlementsByNetwork", "errorsByRoute", "totalMs"] as const) {
    for (const [name, amount] of Object.entries(later[part])) add(into[part], name, amount);
  }
  addSamples(into.latestMs.settle, later.latestMs.settle);
  addSamples(into.latestMs.verify, later.latestMs.verify);
}
