import type { JobHealth } from "../../contract/operations.ts";
import type { JobRunRow } from "../core/schema/operations.ts";
import { MINUTE_MS, SECOND_MS, toIso } from "../core/time.ts";

const MAX_ERRORS_IN_A_ROW = 3;
const MAX_MISSED_RUNS = 5;
/** The cron does not fire on the dot. */
const SLACK_MS = 30 * SECOND_MS;

/** A job whose last run failed, or never ended, is tried again at the cron's next. */
export function isDue(everyMs: number, last: JobRunRow | undefined, nowMs: number): boolean {
  if (everyMs <= MINUTE_MS || !last || last.isRunning || last.consecutiveErrors > 0) return true;
  return nowMs - last.startedAtMs >= everyMs - SLACK_MS;
}

export function judgeJob(
  { everyMs, enabled }: { readonly everyMs: number; readonly enabled: boolean },
  last: JobRunRow | undefined,
  nowMs: number,
): JobHealth {
  const lastRunAt = last?.finishedAtMs ? toIso(last.finishedAtMs) : null;
  const consecutiveErrors = last?.consecutiveErrors ?? 0;
  const idleMs = nowMs - (last?.finishedAtMs ?? last?.startedAtMs ?? nowMs);
  return {
    enabled,
    running: last?.isRunning ?? false,
    degraded: enabled && (consecutiveErrors >= MAX_ERRORS_IN_A_ROW || idleMs > MAX_MISSED_RUNS * everyMs + SLACK_MS),
    lastCycleAt: lastRunAt,
    lastRunAt,
    cycleCount: last?.cycleCount ?? 0,
    processedCount: last?.processedCount ?? 0,
    consecutiveErrors,
    lastError: last?.lastError ?? null,
  };
}
