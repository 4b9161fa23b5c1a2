import { type CompiledTransactionMessage, getBase58Encoder } from "@solana/kit";
import { type Invalid, invalid, type Terms } from "../chain.ts";
import { checkAmount } from "../check-amount.ts";
import type { TokenTransfer } from "./check-shape.ts";
import type { Wire } from "./wire.ts";

export function checkFeePayer(feePayer: string, ours: readonly string[], { extra }: Terms): Invalid | undefined {
  if (!ours.includes(feePayer)) {
    return invalid("invalid_exact_svm_fee_payer_not_managed_by_facilitator", `The fee payer must be ${ours[0]}.`);
  }
  return extra.feePayer && extra.feePayer !== feePayer ? invalid("invalid_exact_svm_fee_payer_mismatch") : undefined;
}

export function isSignedWith(signer: string, signature: Uint8Array, message: Uint8Array): Promise<boolean> {
  return (
    crypto.subtle
      .importKey("raw", Uint8Array.from(getBase58Encoder().encode(signer)), "Ed25519", false, ["verify"])
      .then((key) => crypto.subtle.verify("Ed25519", key, signature, message))
      // An address need not be a point on the curve.
      .catch(() => false)
  );
}

/** Every signature but the fee payer's. */
export async function checkSignatures(wire: Wire, message: CompiledTransactionMessage): Promise<Invalid | undefined> {
  for (const [index, signer] of message.staticAccounts.slice(0, wire.signatureCount).entries()) {
    const isGood = index === 0 || (await isSignedWith(signer, wire.signature(index), wire.messageBytes));
    if (!isGood) return invalid("invalid_exact_svm_payload_signature_invalid");
  }
  return undefined;
}

export function checkTransfer(
  transfer: TokenTransfer,
  memos: readonly string[],
  accounts: readonly string[],
  { amount, extra, mint, destination }: Terms & { readonly mint: string; readonly destination: string },
): Invalid | undefined {
  if (accounts[transfer.mint] !== mint) return invalid("invalid_exact_svm_payload_mint_mismatch");
  if (accounts[transfer.destination] !== destination) return invalid("invalid_exact_svm_payload_recipient_mismatch");
  const wrongAmount = checkAmount(transfer.amount, amount, "invalid_exact_svm_payload_amount_mismatch");
  if (wrongAmount || !extra.memo) return wrongAmount;
  if (memos.length !== 1) return invalid("invalid_exact_svm_payload_memo_count");
  return memos[0] === extra.memo ? undefined : invalid("invalid_exact_svm_payload_memo_mismatch");
}
