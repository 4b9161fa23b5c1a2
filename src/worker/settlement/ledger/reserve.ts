import type { Valid } from "../../chains/chain.ts";
import type { Context } from "./context.ts";
import { type Entry, fingerprintOf, type Presentation } from "./entry.ts";
import { nextLookAtMs } from "./track.ts";

export interface Reserved {
  readonly kind: "reserved";
  readonly entry: Entry;
}

/** Claims the payment, adds it to the day's spend and sets the alarm. The caller must send it. */
export function reserve(context: Context, presentation: Presentation, valid: Valid): Reserved {
  const { id, merchantId, networkId, transfer, endpoint, region, hasHold } = presentation;
  const nowMs = Date.now();
  const entry: Entry = {
    id,
    claimKey: transfer.claimKey,
    fingerprint: fingerprintOf(presentation),
    merchantId,
    networkId,
    payer: transfer.payer,
    payTo: transfer.terms.payTo,
    amount: transfer.terms.amount,
    endpoint,
    createdAtMs: nowMs,
    revision: 0,
    phase: { name: "sending" },
    spendsOwnBalance: valid.spendsOwnBalance,
    mayAnswerEarly: hasHold && valid.isPlain && !context.records.isDistrusted(nowMs),
    handout: null,
    order: { plan: valid.plan, region },
    signed: null,
    minHeight: valid.balance?.height ?? 0n,
    isParked: false,
    gasCost: 0n,
    booked: null,
    reported: { risk: hasHold ? "open" : "none", gasCost: 0n, atMs: nowMs },
  };
  context.records.reserve(entry);
  context.busy.add(id);
  context.alarm.ringBy(nextLookAtMs(context, entry));
  return { kind: "reserved", entry };
}
