import { type Database, openDatabase } from "./database.ts";
import { attempt } from "./log.ts";
import { readSettings, type Settings } from "./settings.ts";

/** What a request and a job both work with. */
export interface Task {
  readonly env: Env;
  /** Reading this is a 503 when a setting is not valid. */
  readonly settings: Settings;
  readonly db: Database;
  /** Runs work that nothing waits for, after the reply if need be, and logs it if it fails. */
  defer(what: string, work: () => PromiseLike<unknown>): void;
}

/** Runs a job's work, and then waits for what it deferred. */
export async function runTask<T>(env: Env, work: (task: Task) => Promise<T>): Promise<T> {
  const deferred: Promise<unknown>[] = [];
  const defer: Task["defer"] = (what, more) => void deferred.push(attempt(what, more));
  return work({ env, settings: readSettings(env), db: openDatabase(env), defer }).finally(() => Promise.all(deferred));
}
