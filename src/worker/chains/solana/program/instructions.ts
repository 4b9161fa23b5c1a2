import { AccountRole, address, getBase58Encoder, type Instruction } from "@solana/kit";
import { TOKEN_PROGRAM_ADDRESS } from "@solana-program/token";
import { USDC_DECIMALS } from "../../../../contract/amounts.ts";
import { tokenAccountOf } from "../accounts.ts";
import { type Places, u64, uuidBytes } from "./layout.ts";

const SYSTEM_PROGRAM = "11111111111111111111111111111111";
const NAME_BYTES = 32;
const { READONLY, WRITABLE, READONLY_SIGNER, WRITABLE_SIGNER } = AccountRole;

export interface Deployment {
  readonly places: Places;
  readonly authority: string;
  readonly usdc: string;
}

function build(
  { places }: Deployment,
  discriminator: string,
  args: readonly Uint8Array[],
  accounts: readonly (readonly [string, AccountRole])[],
): Instruction {
  return {
    programAddress: places.program,
    accounts: accounts.map(([key, role]) => ({ address: address(key), role })),
    data: Buffer.concat([Buffer.from(discriminator, "hex"), ...args]),
  };
}

export async function registerMerchant(
  deployment: Deployment,
  merchant: { readonly id: string; readonly name: string; readonly wallet: string },
): Promise<Instruction> {
  const { places, authority, usdc } = deployment;
  // `write` stops before a character that does not fit whole.
  const name = Buffer.alloc(NAME_BYTES);
  name.write(merchant.name);
  return build(
    deployment,
    "eef54d84a158d8f8",
    [uuidBytes(merchant.id), name],
    [
      [await places.config(), READONLY],
      [await places.merchant(merchant.id), WRITABLE],
      [merchant.wallet, READONLY],
      [await tokenAccountOf(merchant.wallet, usdc), READONLY],
      [authority, WRITABLE_SIGNER],
      [SYSTEM_PROGRAM, READONLY],
    ],
  );
}

export interface Settlement {
  readonly merchantId: string;
  readonly agent: string;
  readonly amount: bigint;
  readonly nonce: bigint;
}

async function bookAccounts(
  { places }: Deployment,
  { merchantId, nonce }: Settlement,
): Promise<[string, AccountRole][]> {
  const addresses = await Promise.all([places.config(), places.merchant(merchantId), places.record(nonce)]);
  return addresses.map((each) => [each, WRITABLE]);
}

export async function settlePayment(
  deployment: Deployment,
  settlement: Settlement,
  merchantTokenAccount: string,
): Promise<Instruction> {
  const { places, authority, usdc } = deployment;
  const feeAuthority = await places.feeAuthority();
  return build(
    deployment,
    "8107a3fa7ae29ef9",
    [u64(settlement.amount), Uint8Array.of(USDC_DECIMALS)],
    [
      ...(await bookAccounts(deployment, settlement)),
      [await tokenAccountOf(settlement.agent, usdc), WRITABLE],
      [merchantTokenAccount, WRITABLE],
      [feeAuthority, READONLY],
      [await tokenAccountOf(feeAuthority, usdc), WRITABLE],
      [usdc, READONLY],
      [settlement.agent, READONLY_SIGNER],
      [authority, WRITABLE_SIGNER],
      [TOKEN_PROGRAM_ADDRESS, READONLY],
      [SYSTEM_PROGRAM, READONLY],
    ],
  );
}

export async function recordSettlement(
  deployment: Deployment,
  settlement: Settlement,
  hash: string,
): Promise<Instruction> {
  return build(
    deployment,
    "8ead8a46b586e358",
    [u64(settlement.amount), Uint8Array.from(getBase58Encoder().encode(hash))],
    [
      ...(await bookAccounts(deployment, settlement)),
      [settlement.agent, READONLY],
      [deployment.authority, WRITABLE_SIGNER],
      [SYSTEM_PROGRAM, READONLY],
    ],
  );
}
