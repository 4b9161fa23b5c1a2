import type { WebhookEvent } from "../contract/events.ts";

const TOLERANCE_MS = 5 * 60_000;
const HMAC = { name: "HMAC", hash: "SHA-256" };

/** The webhook is not from Farebox, or is too old. Answer it with 400. */
export class WebhookError extends Error {
  override readonly name = "WebhookError";
}

function readHeader(header: string): { seconds: string; digests: Uint8Array<ArrayBuffer>[] } {
  const seconds = /(?:^|,)\s*t=(\d{1,12})\s*(?:,|$)/.exec(header)?.[1];
  const digests = [...header.matchAll(/(?:^|,)\s*v1=([0-9a-f]{64})\s*(?=,|$)/gi)].map(([, hex = ""]) =>
    Uint8Array.from(hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16)),
  );
  if (!seconds || digests.length === 0) throw new WebhookError("The signature header is missing or malformed");
  return { seconds, digests };
}

/**
 * Gives the event of a webhook that Farebox signed within the last five minutes, and throws `WebhookError` otherwise.
 * `body` is the request's, byte for byte, and `signature` its X-PincerPay-Signature header.
 */
export async function verifyWebhook(
  body: string | Uint8Array | ArrayBuffer,
  signature: string | null | undefined,
  secret: string | undefined,
  nowMs: number = Date.now(),
): Promise<WebhookEvent> {
  if (!secret?.trim()) throw new TypeError("Expected the webhook secret");
  if (typeof body !== "string" && !ArrayBuffer.isView(body) && !(body instanceof ArrayBuffer)) {
    throw new TypeError("Expected the raw body, as text or bytes. Parsed JSON no longer matches its signature");
  }
  const { seconds, digests } = readHeader(signature ?? "");
  const text = typeof body === "string" ? body : new TextDecoder().decode(body);
  const encoder = new TextEncoder();
  const key = await crypto.subtle.importKey("raw", encoder.encode(secret.trim()), HMAC, false, ["verify"]);
  const signed = encoder.encode(`${seconds}.${text}`);
  // Web Crypto compares in constant time.
  const verdicts = await Promise.all(digests.map((digest) => crypto.subtle.verify(HMAC, key, digest, signed)));
  if (!verdicts.includes(true)) throw new WebhookError("The signature does not match the body and the secret");
  if (!(Math.abs(nowMs - Number(seconds) * 1000) <= TOLERANCE_MS)) {
    throw new WebhookError("The signature's time is more than five minutes from now");
  }
  return JSON.parse(text);
}
