import type { Context, MiddlewareHandler } from "hono";
import type { Farebox } from "./farebox.ts";
import { LastKnown } from "./paywalls/last-known.ts";
import { loadGates } from "./paywalls/load-gates.ts";
import type { Scheme } from "./paywalls/schemes.ts";

const LOAD_TIMEOUT_MS = 5000;

export interface PaywallOptions {
  /** How long the paywalls are used before they are read again; 5000 by default. */
  readonly refreshMs?: number;
  /** The schemes to offer, in order; `exact` by default. */
  readonly schemes?: readonly Scheme[];
  /** Told when the paywalls could not be read. By default it is logged. */
  readonly onError?: (error: unknown) => void;
}

function logError(error: unknown): void {
  console.error(`Farebox: could not read the paywalls: ${error instanceof Error ? error.message : error}`);
}

function unavailable(context: Context, error: string): Response {
  return context.json({ error }, 503, { "Retry-After": "5", "Cache-Control": "no-store" });
}

/** Charges for each request that one of the merchant's stored paywalls covers. Mount it once, before the routes. */
export function paywalls(farebox: Farebox, options: PaywallOptions = {}): MiddlewareHandler {
  const { refreshMs = 5000, schemes = ["exact"], onError = logError } = options;
  const lastKnown = new LastKnown({
    load: () => loadGates(farebox, schemes, LOAD_TIMEOUT_MS),
    onError,
    refreshMs,
    abandonAfterMs: 2 * LOAD_TIMEOUT_MS,
  });
  return async (context, next) => {
    const gates = await lastKnown.get();
    if (!gates) return unavailable(context, "Prices are unavailable. Try again shortly.");
    const gate = gates(context.req.method, context.req.path);
    if (gate === "unpayable") return unavailable(context, "This resource cannot be paid for on any network now.");
    return gate === "free" ? next() : gate(context, next);
  };
}
