import { createCipheriv, createDecipheriv, createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { sha256Hex } from "./ids.ts";

const FORMAT = "v1";

/** A key of its own for each use of `DATA_KEY`. */
export function deriveKey(dataKey: string, purpose: string): Uint8Array {
  return createHmac("sha256", Buffer.from(dataKey, "hex")).update(`farebox:${purpose}`).digest();
}

/** Encrypts with AES-256-GCM. The result opens only for the same `owner`, so it cannot be moved to another row. */
export function seal(dataKey: string, owner: string, text: string): string {
  const nonce = randomBytes(12);
  const cipher = createCipheriv("aes-256-gcm", deriveKey(dataKey, "seal"), nonce).setAAD(Buffer.from(owner));
  const sealed = Buffer.concat([cipher.update(text, "utf8"), cipher.final()]);
  return `${FORMAT}.${Buffer.concat([nonce, cipher.getAuthTag(), sealed]).toString("base64url")}`;
}

export function unseal(dataKey: string, owner: string, sealed: string): string {
  const bytes = Buffer.from(sealed.slice(FORMAT.length + 1), "base64url");
  const decipher = createDecipheriv("aes-256-gcm", deriveKey(dataKey, "seal"), bytes.subarray(0, 12));
  decipher.setAAD(Buffer.from(owner)).setAuthTag(bytes.subarray(12, 28));
  return Buffer.concat([decipher.update(bytes.subarray(28)), decipher.final()]).toString("utf8");
}

/** Compares in a time that tells nothing of either text. */
export function isSameSecret(given: string, expected: string): boolean {
  return timingSafeEqual(Buffer.from(sha256Hex(given)), Buffer.from(sha256Hex(expected)));
}
