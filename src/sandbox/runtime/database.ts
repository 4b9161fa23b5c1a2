import type { V4WorkerOptions } from "miniflare";
import { LOOPBACK } from "../system/loopback.ts";
import type { Migration } from "./bundle.ts";

export type SqlValue = string | number | null;
export type Row = Record<string, unknown>;
export type Statement = readonly [query: string, ...params: SqlValue[]];

/** Runs statements as one D1 batch, and gives the rows of each. */
export type RunBatch = <Result = Row>(statements: readonly Statement[]) => Promise<Result[][]>;

export const DATABASE_DOOR = "sandbox-database-door";

const DOOR_SCRIPT = `export default {
  async fetch(request, env) {
    if (request.headers.get("authorization") !== env.TOKEN) return new Response("Wrong token", { status: 401 });
    try {
      const statements = (await request.json()).map(([query, ...params]) => env.DB.prepare(query).bind(...params));
      return Response.json((await env.DB.batch(statements)).map((result) => result.results));
    } catch (error) {
      return new Response(error.message, { status: 400 });
    }
  },
};`;

/**
 * A second Worker on the same D1 database. Miniflare's own proxy blocks this thread on each statement, and the chains
 * and wires run on this thread.
 */
export function describeDatabaseDoor(
  { compatibilityDate, d1Databases }: V4WorkerOptions,
  token: string,
): V4WorkerOptions {
  return {
    name: DATABASE_DOOR,
    modules: true,
    script: DOOR_SCRIPT,
    compatibilityDate,
    d1Databases,
    bindings: { TOKEN: token },
    unsafeDirectSockets: [{ host: LOOPBACK }],
  };
}

export function connectToDatabase(door: URL, token: string): RunBatch {
  return async (statements) => {
    const response = await fetch(door, {
      method: "POST",
      headers: { authorization: token },
      body: JSON.stringify(statements),
    });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
}

/** Applies the migrations that are new, and records them in the table that wrangler keeps. */
export async function applyMigrations(runBatch: RunBatch, migrations: readonly Migration[]): Promise<void> {
  const [, applied = []] = await runBatch([
    [
      `CREATE TABLE IF NOT EXISTS d1_migrations (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE, applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL)`,
    ],
    ["SELECT name FROM d1_migrations"],
  ]);
  for (const { name, statements } of migrations) {
    if (applied.some((row) => row.name === name)) continue;
    await runBatch([
      ...statements.map((query): Statement => [query]),
      ["INSERT INTO d1_migrations (name) VALUES (?)", name],
    ]);
  }
}
