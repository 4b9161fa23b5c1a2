import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** Direct settlements as they were prepared. One becomes a transaction, under the same id, only when it is submitted. */
export const preparedSettlements = sqliteTable(
  "prepared_settlements",
  {
    id: text("id").primaryKey(),
    merchantId: text("merchant_id").notNull(),
    chainId: text("chain_id").notNull(),
    agent: text("agent").notNull(),
    payTo: text("pay_to").notNull(),
    merchantTokenAccount: text("merchant_token_account").notNull(),
    amount: integer("amount").notNull(),
    nonce: text("nonce").notNull(),
    transaction: text("transaction").notNull(),
    /** Until then it holds its nonce, and no other is sent for it. */
    sendingUntilMs: integer("sending_until_ms").notNull().default(0),
    expiresAtMs: integer("expires_at_ms").notNull(),
  },
  (table) => [
    index("prepared_settlements_by_nonce").on(table.chainId, table.nonce),
    index("prepared_settlements_by_expiry").on(table.expiresAtMs),
  ],
);
export type PreparedSettlementRow = typeof preparedSettlements.$inferSelect;

/** Confirmed payments that the recorder has yet to write on chain. */
export const unrecordedPayments = sqliteTable("unrecorded_payments", {
  transactionId: text("transaction_id").primaryKey(),
  /** The nonce that was last tried. No other is, until another record is seen to hold it. */
  nonce: text("nonce"),
  triedAtMs: integer("tried_at_ms").notNull(),
});
