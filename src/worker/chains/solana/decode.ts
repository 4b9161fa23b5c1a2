import { z } from "zod";
import { sha256Hex } from "../../core/ids.ts";
import { type Invalid, invalid, type Terms, type Transfer } from "../chain.ts";
import { findTransfer } from "./check-shape.ts";
import { Wire } from "./wire.ts";

const Payload = z.object({ transaction: z.string().regex(/^[\w+/\s-]+={0,2}\s*$/) });

/** The body is the transaction in base64, with zeros for the fee payer's signature. */
export function decode(payload: unknown, terms: Terms): Transfer<string> | Invalid {
  const wire = new Wire(Payload.safeParse(payload).data?.transaction ?? "");
  const message = wire.readMessage();
  if (!message) return invalid("invalid_exact_svm_payload_transaction_could_not_be_decoded");
  const transfer = findTransfer(message);
  if (!transfer) return invalid("invalid_exact_svm_payload_no_transfer_instruction");
  const payer = message.staticAccounts[transfer.authority];
  if (!payer || transfer.authority >= wire.signatureCount) {
    return invalid("invalid_exact_svm_payload_signature_invalid", "The transfer's authority is not a signer.");
  }
  const body = wire.withFeePayerSignature();
  return { kind: "transfer", payer, claimKey: sha256Hex(wire.messageBytes), signedAs: sha256Hex(body), terms, body };
}
