import type { Caller } from "../access/merchant-route.ts";
import { reach } from "../core/errors.ts";
import type { Call } from "../core/http.ts";
import { checkPolicy } from "./check-policy.ts";
import type { Answer } from "./ledger/answer.ts";
import { refused } from "./ledger/entry.ts";
import type { Payment } from "./normalise.ts";
import { ledgerOf } from "./payer-ledger.ts";
import { present } from "./present.ts";

/** Gives what speaks against a payment, or undefined if nothing does. */
export async function verify(call: Call, caller: Caller, payment: Payment): Promise<Answer | undefined> {
  const { chain, transfer } = payment;
  const { DRAINING, MIN_AMOUNT } = call.settings;
  const denial = DRAINING ? refused({ code: "SHUTTING_DOWN" }) : checkPolicy(payment, caller.profile, MIN_AMOUNT);
  if (transfer.kind === "invalid") return denial ?? transfer;

  const [opinion, checked] = await Promise.all([
    reach(() => ledgerOf(call.env, transfer.payer).verify(present(call, caller, payment, transfer))),
    denial ?? chain.check(transfer, "verdict"),
  ]);
  // A claim outranks every other verdict.
  if (opinion.kind === "resumable") return undefined;
  if (opinion.kind === "duplicate" || opinion.kind === "failed") return opinion;
  if (checked.kind !== "valid") return checked;
  return opinion.kind === "clear" ? undefined : opinion;
}
