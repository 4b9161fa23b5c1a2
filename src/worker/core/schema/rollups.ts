import { integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";

// Triggers on `transactions` keep both tables. What a row counts for is decided by the view `transaction_figures`.

const figures = () => ({
  revenue: integer("revenue").notNull(),
  payments: integer("payments").notNull(),
  failed: integer("failed").notNull(),
});

export const hourlyRollups = sqliteTable(
  "hourly_rollups",
  {
    merchantId: text("merchant_id").notNull(),
    /** In hours since 1970. */
    hour: integer("hour").notNull(),
    chainId: text("chain_id").notNull(),
    /** Without its query. Empty for none, and for all that come after an hour's hundredth row. */
    endpoint: text("endpoint").notNull(),
    ...figures(),
  },
  (table) => [primaryKey({ columns: [table.merchantId, table.hour, table.chainId, table.endpoint] })],
);

export const agentRollups = sqliteTable(
  "agent_rollups",
  {
    merchantId: text("merchant_id").notNull(),
    /** In days since 1970. */
    day: integer("day").notNull(),
    agentId: text("agent_id").notNull(),
    ...figures(),
  },
  (table) => [primaryKey({ columns: [table.merchantId, table.day, table.agentId] })],
);
