import { and, eq, isNotNull, sql } from "drizzle-orm";
import { type Database, openDatabase } from "../core/database.ts";
import { type DeliveryRow, deliveries } from "../core/schema/deliveries.ts";
import { type EventRow, events } from "../core/schema/events.ts";
import { type MerchantRow, merchants } from "../core/schema/merchants.ts";
import { unseal } from "../core/secrets.ts";
import { readSettings, type Settings } from "../core/settings.ts";
import { SECOND_MS } from "../core/time.ts";
import { presentEvent } from "../events/present-event.ts";
import { findUrlFault } from "./check-url.ts";
import { webhookUrlOf } from "./insert-delivery.ts";
import { ATTEMPT_TIMEOUT_MS, type Posted, postWebhook } from "./post-webhook.ts";
import { recordAttempt } from "./record-attempt.ts";
import type { Ticket } from "./tickets.ts";

const LEASE_MS = ATTEMPT_TIMEOUT_MS + 5 * SECOND_MS;

interface Claim {
  readonly delivery: DeliveryRow;
  readonly event: EventRow;
  readonly merchant: MerchantRow;
}

/** Makes the attempt that a ticket is good for. If this is cut short, the delivery falls overdue and the cron resumes it. */
export async function attemptDelivery(env: Env, ticket: Ticket): Promise<void> {
  const settings = readSettings(env);
  const db = openDatabase(env);
  const claim = await claimTurn(db, ticket);
  if (claim) await recordAttempt(env, db, claim.delivery, await send(claim, settings));
}

/** Of all the copies of a ticket, one moves the turn on. The others match no row. */
async function claimTurn(db: Database, { id, merchantId, turn }: Ticket): Promise<Claim | undefined> {
  const [[delivery], [event], [merchant]] = await db.batch([
    db
      .update(deliveries)
      .set({
        turn: turn + 1,
        attempts: sql`${deliveries.attempts} + 1`,
        step: sql`${deliveries.step} + 1`,
        url: sql`coalesce(${webhookUrlOf(merchantId)}, ${deliveries.url})`,
        dueAtMs: Date.now() + LEASE_MS,
      })
      .where(and(eq(deliveries.id, id), eq(deliveries.turn, turn), isNotNull(deliveries.dueAtMs)))
      .returning(),
    db.select().from(events).where(eq(events.id, id)),
    db.select().from(merchants).where(eq(merchants.id, merchantId)),
  ]);
  return delivery && event && merchant && { delivery, event, merchant };
}

/** Goes by the merchant's present URL and secret, so that mending either mends the attempts that are left. */
async function send({ event, merchant }: Claim, settings: Settings): Promise<Posted> {
  const url = merchant.webhookUrl;
  const fault = url && findUrlFault(url, settings.ALLOW_LOCAL_WEBHOOKS);
  if (!url || fault) return { kind: "failed", statusCode: null, error: fault || "The merchant has no webhook URL" };
  const secret = unseal(settings.DATA_KEY, merchant.id, merchant.sealedWebhookSecret);
  return postWebhook(url, secret, JSON.stringify(presentEvent(event)));
}
