import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** One row, so that a list replaces the last in one write. */
export const sanctionsList = sqliteTable("sanctions_list", {
  id: integer("id").primaryKey(),
  /** The hash of `addresses`. */
  version: text("version").notNull(),
  /** Those of an EVM or Solana form, with spaces between. EVM ones are in lower case. */
  addresses: text("addresses").notNull(),
  addressCount: integer("address_count").notNull(),
  publishedOn: text("published_on"),
  refreshedAtMs: integer("refreshed_at_ms").notNull(),
});
