import { z } from "zod";
import { RpcError } from "../../json-rpc.ts";
import type { ReadAccount } from "../accounts.ts";
import { toBase58 } from "../base58.ts";
import { parseTokenProgramAccount } from "../tokens.ts";

declare global {
  interface JSON {
    rawJSON(text: string): unknown;
  }
}

/** The largest u64, which no JavaScript number holds. */
const RENT_EXEMPT_EPOCH = JSON.rawJSON("18446744073709551615");
const MAX_BASE58_BYTES = 128;

export const accountEncoding = z.enum(["binary", "base58", "base64", "jsonParsed"]);

interface Format {
  readonly encoding: z.infer<typeof accountEncoding>;
  readonly dataSlice?: { offset: number; length: number } | null;
}

export function formatAccount(address: string, read: ReadAccount, { encoding, dataSlice }: Format) {
  const account = read(address);
  if (!account) return null;
  const space = account.data.length;
  const parsed = encoding === "jsonParsed" && parseTokenProgramAccount(account, read);
  const bytes = dataSlice ? account.data.subarray(dataSlice.offset, dataSlice.offset + dataSlice.length) : account.data;
  return {
    data: parsed ? { parsed, program: "spl-token", space } : formatData(bytes, encoding),
    executable: account.executable,
    lamports: Number(account.lamports),
    owner: account.owner,
    rentEpoch: RENT_EXEMPT_EPOCH,
    space,
  };
}

function formatData(bytes: Uint8Array, encoding: Format["encoding"]) {
  if (encoding === "base64" || encoding === "jsonParsed") return [Buffer.from(bytes).toString("base64"), "base64"];
  if (bytes.length > MAX_BASE58_BYTES) {
    throw new RpcError(
      -32600,
      "Encoded binary (base 58) data should be less than 128 bytes, please use Base64 encoding.",
    );
  }
  return encoding === "base58" ? [toBase58(bytes), "base58"] : toBase58(bytes);
}
