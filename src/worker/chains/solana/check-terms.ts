import { type CompiledTransactionMessage, getAddressEncoder } from "@solana/kit";
import { type Invalid, invalid, type Terms } from "../chain.ts";
import { checkAmount } from "../check-amount.ts";
import { tokenAccountOf } from "./accounts.ts";
import type { Shape } from "./check-shape.ts";
import type { Wire } from "./wire.ts";

export function checkFeePayer(feePayer: string, ours: readonly string[], { extra }: Terms): Invalid | undefined {
  if (!ours.includes(feePayer)) {
    return invalid("invalid_exact_svm_fee_payer_not_managed_by_facilitator", `The fee payer must be ${ours[0]}.`);
  }
  return extra.feePayer && extra.feePayer !== feePayer ? invalid("invalid_exact_svm_fee_payer_mismatch") : undefined;
}

/** Every signature but the fee payer's. */
export async function checkSignatures(wire: Wire, message: CompiledTransactionMessage): Promise<Invalid | undefined> {
  for (const [index, signer] of message.staticAccounts.slice(0, wire.signatureCount).entries()) {
    if (index === 0) continue;
    const isGood = await crypto.subtle
      .importKey("raw", Uint8Array.from(getAddressEncoder().encode(signer)), "Ed25519", false, ["verify"])
      .then((key) => crypto.subtle.verify("Ed25519", key, wire.signature(index), wire.messageBytes))
      // An address need not be a point on the curve.
      .catch(() => false);
    if (!isGood) return invalid("invalid_exact_svm_payload_signature_invalid");
  }
  return undefined;
}

export async function checkTransfer(
  { transfer, memos }: Shape,
  accounts: readonly string[],
  usdc: string,
  { amount, payTo, extra }: Terms,
): Promise<Invalid | undefined> {
  if (accounts[transfer.mint] !== usdc) return invalid("invalid_exact_svm_payload_mint_mismatch");
  if (accounts[transfer.destination] !== (await tokenAccountOf(payTo, usdc))) {
    return invalid("invalid_exact_svm_payload_recipient_mismatch");
  }
  const wrongAmount = checkAmount(transfer.amount, amount, "invalid_exact_svm_payload_amount_mismatch");
  if (wrongAmount || !extra.memo) return wrongAmount;
  if (memos.length !== 1) return invalid("invalid_exact_svm_payload_memo_count");
  return memos[0] === extra.memo ? undefined : invalid("invalid_exact_svm_payload_memo_mismatch");
}
