import { eq, sql } from "drizzle-orm";
import type { SQLiteUpdateSetSource } from "drizzle-orm/sqlite-core";
import { type Database, openDatabase } from "../core/database.ts";
import { toApiError } from "../core/errors.ts";
import { attempt, describeError, log } from "../core/log.ts";
import { jobRuns } from "../core/schema/operations.ts";
import { JOBS } from "./jobs.ts";
import { isDue } from "./judge-job.ts";

/** What the cron does each minute. No job waits for another, or for its own record to be readable. */
export async function runJobs(env: Env): Promise<void> {
  const db = openDatabase(env);
  const runs = (await attempt("read the jobs' last runs", () => db.select().from(jobRuns))) ?? [];
  await Promise.all(
    JOBS.map(async ({ name, everyMs, run }) => {
      const last = runs.find((row) => row.name === name);
      if (run && isDue(everyMs, last, Date.now())) await runJob(db, name, () => run(env));
    }),
  );
}

async function runJob(db: Database, name: string, work: () => Promise<number>): Promise<void> {
  const start = { name, startedAtMs: Date.now(), isRunning: true };
  await attempt("record a job's start", () =>
    db.insert(jobRuns).values(start).onConflictDoUpdate({ target: jobRuns.name, set: start }),
  );
  const result = await toResult(name, work);
  const end = { ...result, finishedAtMs: Date.now(), isRunning: false, cycleCount: sql`${jobRuns.cycleCount} + 1` };
  await attempt("record a job's end", () => db.update(jobRuns).set(end).where(eq(jobRuns.name, name)));
}

async function toResult(name: string, work: () => Promise<number>): Promise<SQLiteUpdateSetSource<typeof jobRuns>> {
  try {
    return { processedCount: sql`${jobRuns.processedCount} + ${await work()}`, consecutiveErrors: 0, lastError: null };
  } catch (thrown) {
    log("error", "Job failed", { job: name, cause: describeError(thrown) });
    // `/health` is public, so it gets the catalogue's words, and the cause stays in the log.
    return { consecutiveErrors: sql`${jobRuns.consecutiveErrors} + 1`, lastError: toApiError(thrown).message };
  }
}
