import { gateOf } from "../access/merchant-gate.ts";
import type { Caller } from "../access/merchant-route.ts";
import { reach } from "../core/errors.ts";
import type { Call } from "../core/http.ts";
import { newId } from "../core/ids.ts";
import { attempt } from "../core/log.ts";
import { checkPolicy } from "./check-policy.ts";
import type { Answer } from "./ledger/answer.ts";
import { type Presentation, refused } from "./ledger/entry.ts";
import type { Payment } from "./normalise.ts";
import { ledgerOf } from "./payer-ledger.ts";
import { present } from "./present.ts";
import { wakeLedger } from "./wake-ledger.ts";

export async function settle(call: Call, caller: Caller, payment: Payment): Promise<Answer> {
  const { chain, transfer } = payment;
  const { DRAINING, MIN_AMOUNT } = call.settings;
  const refusal = DRAINING ? { code: "SHUTTING_DOWN" as const } : caller.overBudget;
  const denial = refusal ? refused(refusal) : checkPolicy(payment, caller.profile, MIN_AMOUNT);
  if (transfer.kind === "invalid") {
    dropHold(call, caller);
    return denial ?? transfer;
  }

  if (!denial) wakeLedger(call, chain, transfer.payer);
  const checked = denial ?? (await chain.check(transfer, "send"));
  const presentation = present(call, caller, payment, transfer);
  const answer = await askLedger(call, presentation, (ledger, asked) => ledger.settle(asked, checked));
  if (answer.kind !== "ready") return answer;
  if (call.request.signal.aborted) return { kind: "pending", hash: "", isCutOff: false };
  return askLedger(call, presentation, (ledger, asked) => ledger.collect(asked));
}

/** A deploy restarts a ledger under its callers. Asking once more, as the same collector, loses nothing. */
async function askLedger<T>(
  { env, requestId }: Call,
  presentation: Presentation,
  ask: (ledger: ReturnType<typeof ledgerOf>, presentation: Presentation) => T,
): Promise<Awaited<T>> {
  const askAs = (asked: Presentation): Promise<Awaited<T>> =>
    reach(() => ask(ledgerOf(env, asked.transfer.payer), asked));
  const first = await attempt("reach a ledger", () => askAs(presentation), { requestId });
  return first ?? askAs({ ...presentation, id: newId(), hasHold: false });
}

/** For a payment that reaches no ledger, which would otherwise do this. */
export function dropHold(call: Call, { hasHold, stake, profile }: Caller): void {
  if (!hasHold || !stake) return;
  const report = { paymentId: stake.paymentId, amount: stake.amount, risk: "none" as const };
  call.defer("give back a hold", () => gateOf(call.env, profile.id).report([report]));
}
