import { type Database, openDatabase } from "./database.ts";

/** For a query that every payment makes: drizzle takes longer to build its SQL than D1 takes to run it. */
export function prepareOnce<Prepared>(prepare: (db: Database) => Prepared): (env: Env) => Prepared {
  const byDatabase = new WeakMap<D1Database, Prepared>();
  return (env) => {
    const prepared = byDatabase.get(env.DB) ?? prepare(openDatabase(env));
    byDatabase.set(env.DB, prepared);
    return prepared;
  };
}
