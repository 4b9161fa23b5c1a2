import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { EVENT_TYPES } from "../../../contract/events.ts";

export const events = sqliteTable(
  "events",
  {
    id: text("id").primaryKey(),
    merchantId: text("merchant_id").notNull(),
    type: text("type", { enum: EVENT_TYPES }).notNull(),
    /** The fields of the webhook's body beside `id`, `event` and `createdAt`. */
    data: text("data", { mode: "json" }).$type<Record<string, unknown>>().notNull(),
    createdAtMs: integer("created_at_ms").notNull(),
  },
  (table) => [
    index("events_newest").on(table.merchantId, table.createdAtMs, table.id),
    index("events_by_type").on(table.merchantId, table.type, table.createdAtMs, table.id),
  ],
);
export type EventRow = typeof events.$inferSelect;
