import { getAddress } from "viem";
import { isEvmAddress } from "../../contract/addresses.ts";

/** The one spelling under which an address is stored, compared and shown: on EVM, the checksummed one. */
export function canonicalAddress(address: string): string {
  return isEvmAddress(address) ? getAddress(address.toLowerCase()) : address;
}

/** As `canonicalAddress`, for a transaction's hash: on EVM, lower case. */
export function canonicalHash(hash: string): string {
  const digits = /^(?:0x)?([0-9a-f]{64})$/i.exec(hash.trim())?.[1];
  return digits ? `0x${digits.toLowerCase()}` : hash.trim();
}
