import { type Database, runAtomically, type Statement } from "../core/database.ts";
import { type EventRow, events } from "../core/schema/events.ts";

/** Stores a change and the events that it causes, all or nothing. An event whose id is already stored is skipped. */
export async function storeWithEvents(
  _env: Env,
  db: Database,
  change: readonly Statement[],
  caused: readonly EventRow[],
): Promise<void> {
  await runAtomically(db, [...change, ...caused.map((event) => db.insert(events).values(event).onConflictDoNothing())]);
}
