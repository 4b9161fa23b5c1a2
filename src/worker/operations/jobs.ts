import { enforcePendingLimits } from "../agents/enforce-limits.ts";
import { MINUTE_MS } from "../core/time.ts";
import { pruneEvents } from "../events/prune-events.ts";
import { pollUnfinished } from "../settlement/poll-unfinished.ts";
import { requeueOverdue } from "../webhooks/requeue-overdue.ts";
import { checkGas } from "./signers.ts";

export interface Job {
  /** Its name in `/health`. */
  readonly name: string;
  /** A minute means every run of the cron. */
  readonly everyMs: number;
  /** Does a bounded amount of work and says how much. Runs can overlap. Null where the job is not enabled. */
  readonly run: ((env: Env) => Promise<number>) | null;
}

export const JOBS: readonly Job[] = [
  { name: "confirmation", everyMs: MINUTE_MS, run: pollUnfinished },
  { name: "webhookRetry", everyMs: MINUTE_MS, run: requeueOverdue },
  { name: "onChainRecorder", everyMs: MINUTE_MS, run: null },
  { name: "agentLimits", everyMs: MINUTE_MS, run: enforcePendingLimits },
  { name: "signers", everyMs: MINUTE_MS, run: checkGas },
  { name: "pruning", everyMs: MINUTE_MS, run: pruneEvents },
];
