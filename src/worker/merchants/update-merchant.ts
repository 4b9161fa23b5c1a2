import { and, eq, ne, notExists, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import type { Merchant } from "../../contract/merchants.ts";
import { getNetwork } from "../../contract/networks.ts";
import { gateOf } from "../access/merchant-gate.ts";
import { canonicalAddress } from "../core/addresses.ts";
import { reach } from "../core/errors.ts";
import type { Call } from "../core/http.ts";
import { firstOr } from "../core/rows.ts";
import { merchants } from "../core/schema/merchants.ts";
import { checkMerchant, type MerchantChange } from "./check-merchant.ts";
import { findMerchant } from "./find-merchant.ts";
import { presentMerchant } from "./present-merchant.ts";

/** Changes the given fields, and has the gate enforce them before it returns. */
export async function updateMerchant(
  { db, env, settings }: Call,
  id: string,
  change: MerchantChange,
  by: "merchant" | "operator",
): Promise<Merchant> {
  const before = await findMerchant(db, id);
  const { mode, walletAddress, evmWalletAddress, allowAnyRecipient } = before;
  checkMerchant({ mode, walletAddress, evmWalletAddress, allowAnyRecipient, ...change }, change, settings);

  const columns = toColumns(change);
  const isFree = (name: "walletAddress" | "evmWalletAddress"): SQL | undefined => {
    const wallet = columns[name];
    if (by === "operator" || !wallet || wallet === before[name]) return undefined;
    const holders = and(eq(merchants[name], wallet), ne(merchants.id, id));
    return notExists(db.select({ id: merchants.id }).from(merchants).where(holders));
  };
  const updated = await db
    .update(merchants)
    // The mode never changes. It is here so that an empty change is still a statement.
    .set({ ...columns, mode })
    .where(and(eq(merchants.id, id), isFree("walletAddress"), isFree("evmWalletAddress")))
    .returning();
  const row = firstOr("WALLET_IN_USE", updated);
  await reach(() => gateOf(env, id, row.region).reload(id));
  return presentMerchant(row, settings);
}

function toColumns(change: MerchantChange) {
  const { evmWalletAddress, webhookUrl, supportedChains, optimisticBelow, optimisticLossLimit, gasBudgets } = change;
  const budgets = Object.entries(gasBudgets ?? {}).map(([name, gas]) => [getNetwork(name).id, gas?.toString() ?? null]);
  return {
    ...change,
    evmWalletAddress: evmWalletAddress && canonicalAddress(evmWalletAddress),
    webhookUrl: webhookUrl === "" ? null : webhookUrl,
    supportedChains: supportedChains && [...new Set(supportedChains.map((name) => getNetwork(name).id))],
    optimisticBelow: optimisticBelow === undefined ? undefined : Number(optimisticBelow),
    optimisticLossLimit: optimisticLossLimit === undefined ? undefined : Number(optimisticLossLimit),
    rateLimits: mergeInto(merchants.rateLimits, change.rateLimits),
    gasBudgets: mergeInto(merchants.gasBudgets, gasBudgets && Object.fromEntries(budgets)),
  };
}

/** A JSON merge patch, applied by SQLite so that two changes at once both hold. */
function mergeInto(column: SQLiteColumn, patch: object | null | undefined): SQL | undefined {
  if (patch === undefined) return undefined;
  return patch === null ? sql`'{}'` : sql`json_patch(${column}, ${JSON.stringify(patch)})`;
}
