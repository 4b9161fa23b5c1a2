import { z } from "zod";
import { PageQuery, pageOf } from "./pages.ts";
import { Transaction } from "./transactions.ts";

export const PAYMENT_EVENT_TYPES = ["payment.settled", "payment.confirmed", "payment.failed"] as const;
export type PaymentEventType = (typeof PAYMENT_EVENT_TYPES)[number];

/** The events that are sent to the webhook URL. */
export const DELIVERED_EVENT_TYPES = [...PAYMENT_EVENT_TYPES, "webhook.test"] as const;

export const EVENT_TYPES = [...DELIVERED_EVENT_TYPES, "webhook.dropped"] as const;
export type EventType = (typeof EVENT_TYPES)[number];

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

const stamp = { id: z.uuid().meta({ description: "The same on every attempt" }), createdAt: z.iso.datetime() };

export const PaymentEvent = z
  .object({ ...stamp, event: z.enum(PAYMENT_EVENT_TYPES), transaction: EventTransaction })
  .meta({ id: "PaymentEvent" });
export type PaymentEvent = z.infer<typeof PaymentEvent>;

const TestEvent = z.object({ ...stamp, event: z.literal("webhook.test") }).meta({ id: "TestEvent" });

const DroppedEvent = z
  .object({
    ...stamp,
    event: z.literal("webhook.dropped"),
    delivery: z.object({
      id: z.uuid(),
      event: z.enum(DELIVERED_EVENT_TYPES),
      attempts: z.int(),
      lastError: z.string(),
    }),
  })
  .meta({ id: "DroppedEvent" });

/** The body of a webhook. */
export const WebhookEvent = z.union([PaymentEvent, TestEvent]);
export type WebhookEvent = z.infer<typeof WebhookEvent>;

export const MerchantEvent = z.union([PaymentEvent, TestEvent, DroppedEvent]);
export type MerchantEvent = z.infer<typeof MerchantEvent>;

export const EventPage = pageOf(MerchantEvent);

export const EventQuery = PageQuery.extend({ event: z.enum(EVENT_TYPES).optional() });
export type EventQuery = z.input<typeof EventQuery>;
