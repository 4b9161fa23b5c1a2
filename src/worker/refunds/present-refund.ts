import type { Refund } from "../../contract/refunds.ts";
import { findChain } from "../chains/open-chains.ts";
import type { RefundRow } from "../core/schema/refunds.ts";
import { toIso } from "../core/time.ts";
import { toOffer } from "../settlement/to-offer.ts";

export function presentRefund(env: Env, row: RefundRow): Refund {
  const chain = row.status === "awaiting_signature" ? findChain(env, row.chainId) : undefined;
  return {
    id: row.id,
    transactionId: row.transactionId,
    status: row.status,
    amount: String(row.amount),
    reason: row.reason,
    chainId: row.chainId,
    fromAddress: row.fromAddress,
    toAddress: row.toAddress,
    txHash: row.txHash,
    paymentRequirements: chain ? toOffer(chain, row.amount, row.toAddress) : null,
    expiresAt: toIso(row.expiresAtMs),
    createdAt: toIso(row.createdAtMs),
  };
}
