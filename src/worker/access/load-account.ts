import { and, eq, isNull } from "drizzle-orm";
import type { Database } from "../core/database.ts";
import { apiKeys, merchants } from "../core/schema/merchants.ts";
import { type Credential, type Profile, toProfile } from "./profile.ts";

/** What a gate copies from D1. */
export interface Account {
  readonly profile: Profile;
  /** Those in force. A revoked one is simply not here. */
  readonly credentials: readonly Credential[];
}

export async function loadAccount(db: Database, merchantId: string): Promise<Account | undefined> {
  const [[merchant], keys] = await db.batch([
    db.select().from(merchants).where(eq(merchants.id, merchantId)),
    db
      .select({ id: apiKeys.id, scopes: apiKeys.scopes })
      .from(apiKeys)
      .where(and(eq(apiKeys.merchantId, merchantId), isNull(apiKeys.revokedAtMs))),
  ]);
  return merchant && { profile: toProfile(merchant), credentials: keys.map((key) => ({ ...key, kind: "key" })) };
}
