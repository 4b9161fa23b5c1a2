import type { EventTransaction, PaymentEventType } from "../../contract/events.ts";
import type { TransactionStatus } from "../../contract/transactions.ts";
import { agentIdOf } from "../agents/new-agent.ts";
import { derivedId } from "../core/ids.ts";
import type { EventRow } from "../core/schema/events.ts";
import type { TransactionRow } from "../core/schema/transactions.ts";
import { type Entry, isOptimistic } from "./ledger/entry.ts";

export interface PaymentEvent extends EventRow {
  readonly type: PaymentEventType;
}

/** The row is written beside the broadcast, so it already has the status that the caller is about to hear. */
function statusOf(entry: Entry): TransactionStatus {
  const { name } = entry.phase;
  if (name === "confirmed" || name === "failed") return name;
  return isOptimistic(entry) ? "optimistic" : "mempool";
}

export function rowOf(entry: Entry): TransactionRow {
  const { phase } = entry;
  const firstHash = entry.signed?.hash ?? "";
  const txHash = phase.name === "confirmed" ? phase.hash : firstHash;
  return {
    id: entry.id,
    merchantId: entry.merchantId,
    agentId: agentIdOf(entry.merchantId, entry.payer),
    chainId: entry.networkId,
    claimKey: entry.claimKey,
    txHash,
    originalTxHash: txHash === firstHash ? null : firstHash,
    fromAddress: entry.payer,
    toAddress: entry.payTo,
    amount: Number(entry.amount),
    endpoint: entry.endpoint,
    gasCost: String(entry.gasCost),
    status: statusOf(entry),
    optimistic: isOptimistic(entry),
    failureReason: phase.name === "failed" ? phase.reason : phase.name === "stalled" ? "reverted" : null,
    revision: entry.revision,
    createdAtMs: entry.createdAtMs,
    endedAtMs: "atMs" in phase ? phase.atMs : null,
  };
}

/** Every event that the payment has caused so far. */
export function eventsOf(entry: Entry): PaymentEvent[] {
  const { phase, handout } = entry;
  const { id, txHash, originalTxHash, chainId, amount, fromAddress, toAddress, status, endpoint, failureReason } =
    rowOf(entry);
  const now = {
    id,
    txHash,
    originalTxHash,
    chainId,
    amount: String(amount),
    fromAddress,
    toAddress,
    status,
    endpoint,
    failureReason,
  };
  const event = (type: PaymentEventType, createdAtMs: number, transaction: EventTransaction): PaymentEvent => {
    return { id: derivedId(type, id), merchantId: entry.merchantId, type, data: { transaction }, createdAtMs };
  };

  const events: PaymentEvent[] = [];
  if (handout?.isEarly) {
    const then = { txHash: originalTxHash ?? txHash, originalTxHash: null, failureReason: null };
    events.push(event("payment.settled", handout.atMs, { ...now, ...then, status: "optimistic" }));
  } else if (phase.name === "confirmed") {
    // A millisecond earlier, so that lists show the two in their order.
    events.push(event("payment.settled", phase.atMs - 1, now));
  }
  if (phase.name === "confirmed" || phase.name === "failed")
    events.push(event(`payment.${phase.name}`, phase.atMs, now));
  return events;
}
