import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { ACTOR_KINDS, AUDIT_ACTIONS } from "../../../contract/audit.ts";

export const auditEntries = sqliteTable(
  "audit_entries",
  {
    id: text("id").primaryKey(),
    merchantId: text("merchant_id").notNull(),
    action: text("action", { enum: AUDIT_ACTIONS }).notNull(),
    actorKind: text("actor_kind", { enum: ACTOR_KINDS }).notNull(),
    actorId: text("actor_id"),
    actorName: text("actor_name"),
    targetId: text("target_id"),
    targetName: text("target_name"),
    changes: text("changes", { mode: "json" }).$type<Record<string, unknown>>().notNull(),
    createdAtMs: integer("created_at_ms").notNull(),
  },
  (table) => [index("audit_entries_newest").on(table.merchantId, table.createdAtMs, table.id)],
);
export type AuditRow = typeof auditEntries.$inferSelect;
