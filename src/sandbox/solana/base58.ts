import { getBase58Codec, type ReadonlyUint8Array } from "@solana/kit";

const codec = getBase58Codec();

export function toBase58(bytes: ReadonlyUint8Array): string {
  return codec.decode(bytes);
}

export function fromBase58(text: string): Uint8Array {
  return Uint8Array.from(codec.encode(text));
}
