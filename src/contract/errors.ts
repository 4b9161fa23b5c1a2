import { z } from "zod";

interface CatalogueEntry {
  readonly status: number;
  readonly message: string;
  /** Whether the same request can succeed later. */
  readonly retryable: boolean;
  /** What the caller should do. */
  readonly advice: string;
}

function terminal(status: number, message: string, advice: string): CatalogueEntry {
  return { status, message, retryable: false, advice };
}

function transient(status: number, message: string, advice: string): CatalogueEntry {
  return { status, message, retryable: true, advice };
}

/** Every error that the API can answer with. */
export const ERRORS = {
  INVALID_REQUEST: terminal(400, "Invalid request body", "Mend what `details` names."),
  UNSUPPORTED_NETWORK: terminal(400, "Unsupported network", "Use one that `/v1/supported` and `supportedChains` list."),
  MISSING_AUTH_HEADER: terminal(401, "Missing API key", "Send the key in `x-pincerpay-api-key` or as a bearer token."),
  INVALID_API_KEY: terminal(401, "Invalid API key", "The key is mistyped or revoked. Use another."),
  INSUFFICIENT_PERMISSIONS: terminal(403, "API key lacks the required scope", "Use a key with `requiredScope`."),
  MERCHANT_SUSPENDED: terminal(403, "Merchant is suspended", "Ask the operator."),
  MODE_MISMATCH: terminal(
    403,
    "Network does not match the merchant's mode",
    "Use a live merchant on mainnets and a test merchant on testnets.",
  ),
  AGENT_REVOKED: terminal(403, "Agent access has been revoked", "The merchant can set the agent back to `active`."),
  AGENT_PAUSED: transient(403, "Agent access is paused", "Retry once the merchant has set the agent to `active`."),
  PER_TX_LIMIT_EXCEEDED: terminal(
    403,
    "Per-transaction spending limit exceeded",
    "Pay less, or have the merchant raise `maxPerTransaction`.",
  ),
  DAILY_LIMIT_EXCEEDED: transient(
    403,
    "Daily spending limit exceeded",
    "Retry after midnight UTC, or once the merchant has raised `maxPerDay`.",
  ),
  ROUTE_NOT_FOUND: terminal(404, "Route not found", "Check the method and path against `/openapi.json`."),
  TRANSACTION_NOT_FOUND: terminal(404, "Transaction not found", "Check the hash or id, and whose key you sent."),
  MERCHANT_NOT_FOUND: terminal(404, "Merchant not found", "Check the id."),
  AGENT_NOT_FOUND: terminal(404, "Agent not found", "Check the id, and whose key you sent."),
  PAYWALL_NOT_FOUND: terminal(404, "Paywall not found", "Check the id, and whose key you sent."),
  WEBHOOK_NOT_FOUND: terminal(404, "Webhook delivery not found", "Check the id. Deliveries are kept for 30 days."),
  KEY_NOT_FOUND: terminal(404, "API key not found", "Use the `id` that `GET /v1/keys` lists, not the key itself."),
  AGENT_EXISTS: terminal(409, "An agent with this address already exists", "Update the one that `agentId` names."),
  PAYWALL_EXISTS: terminal(409, "A paywall for this endpoint already exists", "Update or delete that paywall."),
  WEBHOOK_ALREADY_DELIVERED: terminal(409, "Webhook already delivered successfully", "Read it from `GET /v1/events`."),
  WEBHOOK_URL_MISSING: terminal(409, "The merchant has no webhook URL", "Set `webhookUrl` first."),
  WALLET_IN_USE: terminal(409, "Another merchant has this wallet", "Use another wallet, or ask the operator."),
  TOO_MANY_KEYS: terminal(409, "The merchant has too many API keys in force", "Revoke one first."),
  DUPLICATE_REQUEST: terminal(
    409,
    "Idempotency-Key was already used for a different request",
    "Make a new random key for each request.",
  ),
  PAYER_BUSY: transient(
    409,
    "The payer's balance may not cover this payment beside its unconfirmed ones",
    "Present the same payment again after `Retry-After`.",
  ),
  BODY_TOO_LARGE: terminal(413, "Request body is larger than 64 KiB", "Send less."),
  RATE_LIMITED: transient(429, "Rate limit exceeded", "Wait for `Retry-After`."),
  GAS_BUDGET_EXCEEDED: transient(
    429,
    "Daily gas budget exceeded",
    "Retry after midnight UTC, or once the operator has raised the budget.",
  ),
  INTERNAL_ERROR: transient(500, "Internal error", "Retry with backoff. Quote `requestId` to the operator."),
  CHANNEL_UNAVAILABLE: transient(
    503,
    "The network is unavailable",
    "Present the same payment again after `Retry-After`.",
  ),
  STORAGE_UNAVAILABLE: transient(503, "Storage is unavailable", "Send the same request again after `Retry-After`."),
  SHUTTING_DOWN: transient(503, "Service is shutting down, retry on another instance", "Wait for `Retry-After`."),
  MISCONFIGURED: transient(503, "The service's settings are not valid", "The operator's log names the setting."),
} as const satisfies Record<string, CatalogueEntry>;

export type ErrorCode = keyof typeof ERRORS;

export function isErrorCode(text: string): text is ErrorCode {
  return Object.hasOwn(ERRORS, text);
}

export const ErrorReply = z
  .looseObject({
    error: z.string(),
    code: z.enum(Object.keys(ERRORS).filter(isErrorCode)),
    retryable: z.boolean(),
    requestId: z.string(),
    details: z.array(z.looseObject({ code: z.string(), path: z.array(z.unknown()), message: z.string() })).optional(),
  })
  .meta({ id: "Error" });
export type ErrorReply = z.infer<typeof ErrorReply>;
