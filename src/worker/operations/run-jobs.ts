import { attempt } from "../core/log.ts";
import { pollUnfinished } from "../settlement/poll-unfinished.ts";

/** What the cron does each minute. */
export async function runJobs(env: Env): Promise<void> {
  await attempt("poll unfinished payments", () => pollUnfinished(env));
}
