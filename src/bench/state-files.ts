import { globSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import type { LocalWorker } from "../sandbox/runtime/start-worker.ts";

const Weight = z.object({ kind: z.string(), records: z.number(), bytes: z.number() });

/** The records of one kind in one object. */
export type Weight = z.infer<typeof Weight>;

/** The SQLite file of each object of a class. Miniflare keeps D1 in one too, of the class `D1DatabaseObject`. */
export function filesOf({ statePath }: LocalWorker, className: string): string[] {
  return globSync(join(statePath, `**/*-${className}/*.sqlite`)).filter((file) => !file.endsWith("metadata.sqlite"));
}

/** What an object stores, by the table that each key starts with. */
export function weigh(file: string): Weight[] {
  using database = new DatabaseSync(file, { readOnly: true, timeout: 5000 });
  if (!database.prepare("select 1 from sqlite_schema where name = '_cf_KV'").get()) return [];
  const query = `select substr(key, 1, instr(key || ':', ':') - 1) as kind, count(*) as records,
    sum(length(key) + length(value)) as bytes from _cf_KV group by kind`;
  return Weight.array().parse(database.prepare(query).all());
}
