import type { SettleReply } from "../../contract/payments.ts";
import { toProblem } from "../api/send.ts";

const FIRST_WAIT_MS = 2000;
const MAX_WAIT_MS = 15_000;
const NO_VERDICT: readonly string[] = ["settlement_pending", "RATE_LIMITED", "PAYER_BUSY"];

export type Verdict =
  | { readonly kind: "settled"; readonly txHash: string }
  /** `reason` is an x402 reason or an error's code. */
  | { readonly kind: "refused"; readonly reason: string; readonly message: string };

async function presentOnce(ask: () => Promise<SettleReply>): Promise<Verdict | { kind: "again"; waitMs: number }> {
  try {
    const { success, transaction, errorReason: reason = "", errorMessage: message = "" } = await ask();
    if (success) return { kind: "settled", txHash: transaction };
    return NO_VERDICT.includes(reason) ? { kind: "again", waitMs: 0 } : { kind: "refused", reason, message };
  } catch (thrown) {
    const { reply, message } = toProblem(thrown);
    const isRefusal = reply?.reason && reply.status < 500 && !NO_VERDICT.includes(reply.reason);
    return isRefusal
      ? { kind: "refused", reason: reply.reason, message }
      : { kind: "again", waitMs: reply?.retryAfterMs ?? 0 };
  }
}

/**
 * Presents one signed payment until it is settled or refused. After any other reply, or none, the money may be on its
 * way, and a second signature could move it twice.
 */
export async function present(ask: () => Promise<SettleReply>, onDelay: () => void): Promise<Verdict> {
  for (let waitMs = FIRST_WAIT_MS; ; waitMs = Math.min(waitMs * 1.5, MAX_WAIT_MS)) {
    const answer = await presentOnce(ask);
    if (answer.kind !== "again") return answer;
    onDelay();
    await new Promise((resolve) => setTimeout(resolve, Math.max(waitMs, answer.waitMs)));
  }
}
