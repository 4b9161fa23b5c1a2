import type { Reason } from "../../contract/reasons.ts";
import { type Invalid, invalid } from "./chain.ts";

/** The scheme is `exact`: too much is as wrong as too little. */
export function checkAmount(paid: bigint, asked: bigint, tooMuch: Reason): Invalid | undefined {
  if (paid === asked) return undefined;
  return paid < asked
    ? invalid("INSUFFICIENT_AMOUNT", `Insufficient payment amount: expected ${asked}, got ${paid}`)
    : invalid(tooMuch, `Wrong payment amount: expected ${asked}, got ${paid}`);
}
