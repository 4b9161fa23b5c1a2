import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

export const logins = sqliteTable("logins", {
  merchantId: text("merchant_id").primaryKey(),
  /** Not unique: it is never verified, and refusing a taken one would tell that it is taken. */
  email: text("email").notNull(),
  /** Of the email and the password together, so it is what a sign-in looks up. */
  passwordHash: text("password_hash").notNull().unique(),
  /** Set when setup begins, and in force once `twoFactorEnabled`. */
  sealedTotpSecret: text("sealed_totp_secret"),
  twoFactorEnabled: integer("two_factor_enabled", { mode: "boolean" }).notNull(),
  /** The time step of the last code accepted. Only a later one is good. */
  totpStep: integer("totp_step").notNull(),
  recoveryHashes: text("recovery_hashes", { mode: "json" }).$type<string[]>().notNull(),
});
export type LoginRow = typeof logins.$inferSelect;

/** A merchant has one at most: a new link voids the last. */
export const invites = sqliteTable("invites", {
  merchantId: text("merchant_id").primaryKey(),
  tokenHash: text("token_hash").notNull().unique(),
  expiresAtMs: integer("expires_at_ms").notNull(),
});

export const sessions = sqliteTable(
  "sessions",
  {
    id: text("id").primaryKey(),
    merchantId: text("merchant_id").notNull(),
    /** Counts the refreshes. A cookie names the generation that it was made for. */
    generation: integer("generation").notNull(),
    refreshedAtMs: integer("refreshed_at_ms").notNull(),
    expiresAtMs: integer("expires_at_ms").notNull(),
  },
  (table) => [index("sessions_by_merchant").on(table.merchantId)],
);
export type SessionRow = typeof sessions.$inferSelect;

/** Guesses that failed or are still being checked. Subject and source are keyed hashes. */
export const attempts = sqliteTable(
  "attempts",
  {
    id: text("id").primaryKey(),
    subject: text("subject").notNull(),
    source: text("source").notNull(),
    atMs: integer("at_ms").notNull(),
  },
  (table) => [
    index("attempts_by_subject").on(table.subject, table.source),
    index("attempts_by_source").on(table.source),
    index("attempts_oldest").on(table.atMs),
  ],
);
