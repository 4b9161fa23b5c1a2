import { type Address, address, getAddressDecoder, getProgramDerivedAddress } from "@solana/kit";
import type { Account } from "../accounts.ts";

/** A record's 210 bytes, exempt from rent. */
export const RECORD_RENT_LAMPORTS = 2_352_480n;

export function u64(value: bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(value);
  return bytes;
}

export function uuidBytes(id: string): Buffer {
  return Buffer.from(id.replaceAll("-", ""), "hex");
}

/** Where the settlement program keeps each thing. */
export class Places {
  readonly program: Address;

  constructor(programId: string) {
    this.program = address(programId);
  }

  config(): Promise<Address> {
    return this.#derive("config");
  }

  merchant(merchantId: string): Promise<Address> {
    return this.#derive("merchant", uuidBytes(merchantId));
  }

  record(nonce: bigint): Promise<Address> {
    return this.#derive("settlement", u64(nonce));
  }

  feeAuthority(): Promise<Address> {
    return this.#derive("fee_vault");
  }

  async #derive(...seeds: (string | Uint8Array)[]): Promise<Address> {
    return (await getProgramDerivedAddress({ programAddress: this.program, seeds }))[0];
  }
}

type MaybeAccount = Account | null | undefined;

function dataOf(account: MaybeAccount, program: string, discriminator: string, size: number): Buffer | undefined {
  const isIt =
    account?.owner === program && account.data.length >= size && account.data.toString("hex", 0, 8) === discriminator;
  return isIt ? account.data : undefined;
}

export interface Config {
  readonly authority: Address;
  readonly feeBps: number;
  /** Counts all records. The next one lives at the address that it gives. */
  readonly nonce: bigint;
}

export function parseConfig(account: MaybeAccount, program: string): Config | undefined {
  const data = dataOf(account, program, "c4d25ae790958c3f", 51);
  return (
    data && {
      authority: getAddressDecoder().decode(data, 8),
      feeBps: data.readUInt16LE(40),
      nonce: data.readBigUInt64LE(42),
    }
  );
}

export interface Registration {
  readonly owner: Address;
  readonly tokenAccount: Address;
  readonly isActive: boolean;
}

export function parseRegistration(account: MaybeAccount, program: string): Registration | undefined {
  const data = dataOf(account, program, "b60a6a8c494feaba", 134);
  const decoder = getAddressDecoder();
  return data && { owner: decoder.decode(data, 24), tokenAccount: decoder.decode(data, 56), isActive: data[120] === 1 };
}

/** The signature of the payment that a record is of. */
export function parseRecordedHash(account: MaybeAccount, program: string): Buffer | undefined {
  return dataOf(account, program, "ac9f434a605525cd", 210)?.subarray(137, 201);
}
