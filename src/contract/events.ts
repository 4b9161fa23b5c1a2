import type { z } from "zod";
import { Transaction } from "./transactions.ts";

export const PAYMENT_EVENT_TYPES = ["payment.settled", "payment.confirmed", "payment.failed"] as const;
export type PaymentEventType = (typeof PAYMENT_EVENT_TYPES)[number];

export const EVENT_TYPES = [...PAYMENT_EVENT_TYPES] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export const DELIVERY_STATUSES = ["pending", "delivered", "retrying", "failed"] as const;

/** A payment as it stood when the event happened. */
export const EventTransaction = Transaction.pick({
  id: true,
  txHash: true,
  originalTxHash: true,
  chainId: true,
  amount: true,
  fromAddress: true,
  toAddress: true,
  status: true,
  endpoint: true,
  failureReason: true,
});
export type EventTransaction = z.infer<typeof EventTransaction>;
