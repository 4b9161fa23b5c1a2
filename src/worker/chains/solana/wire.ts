import { type CompiledTransactionMessage, getCompiledTransactionMessageDecoder } from "@solana/kit";
import { BoundedMap } from "../../core/bounded-map.ts";

const MAX_TRANSACTION_BYTES = 1232;
const SIGNATURE_BYTES = 64;

const messageDecoder = getCompiledTransactionMessageDecoder();

type Decoded = ReturnType<typeof messageDecoder.read>;

/** Spelling a message's addresses in base58 is slow, and a payment is read twice: to decode it, and to check it. */
const decoded = new BoundedMap<Decoded>(100);

function decodeMessage(bytes: Buffer): Decoded {
  const key = bytes.toString("base64");
  const known = decoded.get(key);
  if (known) return known;
  const read = messageDecoder.read(bytes, 0);
  decoded.set(key, read);
  return read;
}

/** A transaction's bytes: a count, that many signatures with the fee payer's first, and the message they sign. */
export class Wire {
  readonly #bytes: Buffer;

  constructor(base64: string) {
    this.#bytes = Buffer.from(base64, "base64");
  }

  get signatureCount(): number {
    return this.#bytes[0] ?? 0;
  }

  get messageBytes(): Uint8Array {
    return this.#bytes.subarray(1 + this.signatureCount * SIGNATURE_BYTES);
  }

  signature(index: number): Uint8Array {
    return this.#bytes.subarray(1 + index * SIGNATURE_BYTES, 1 + (index + 1) * SIGNATURE_BYTES);
  }

  /** In base64, with this in the fee payer's slot, or zeros. */
  withFeePayerSignature(signature: Uint8Array = new Uint8Array(SIGNATURE_BYTES)): string {
    const rest = this.#bytes.subarray(1 + SIGNATURE_BYTES);
    return Buffer.concat([this.#bytes.subarray(0, 1), signature, rest]).toString("base64");
  }

  /** The message, or undefined unless the bytes are exactly one legacy or v0 transaction. */
  readMessage(): (CompiledTransactionMessage & { readonly lifetimeToken: string }) | undefined {
    if (this.#bytes.length > MAX_TRANSACTION_BYTES || this.signatureCount === 0) return undefined;
    try {
      // The decoder reads a count of lookup tables after a legacy message too, so it is given one to read.
      const [message, end] = decodeMessage(Buffer.concat([this.messageBytes, Buffer.of(0)]));
      const length = message.version === "legacy" ? end - 1 : end;
      const isWhole = length === this.messageBytes.length && message.header.numSignerAccounts === this.signatureCount;
      const isKnown = message.version === "legacy" || message.version === 0;
      return isWhole && isKnown && message.staticAccounts.length >= this.signatureCount ? message : undefined;
    } catch {
      return undefined;
    }
  }
}
