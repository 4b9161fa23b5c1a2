import { type Address, address, type CompiledTransactionMessage, getAddressDecoder } from "@solana/kit";
import { findAssociatedTokenPda, TOKEN_PROGRAM_ADDRESS } from "@solana-program/token";
import { z } from "zod";
import { BoundedMap } from "../../core/bounded-map.ts";
import type { Endpoint } from "../endpoint.ts";

const LOOKUP_TABLE_PROGRAM = "AddressLookupTab1e1111111111111111111111111";
const LOOKUP_TABLE_HEADER_BYTES = 56;
const TOKEN_ACCOUNT_BYTES = 165;

export const Slot = z.int().nonnegative().transform(BigInt);

/** A result with the slot that the node answered at. */
export function inContext<T>(value: z.ZodType<T>): z.ZodType<{ context: { slot: bigint }; value: T }> {
  return z.object({ context: z.object({ slot: Slot }), value });
}

const Account = z.object({
  owner: z.string(),
  data: z.tuple([z.string(), z.literal("base64")]).transform(([base64]) => Buffer.from(base64, "base64")),
});
export type Account = z.output<typeof Account>;

const Accounts = inContext(z.array(Account.nullable()));

export async function readAccounts(
  endpoint: Endpoint,
  addresses: readonly string[],
): Promise<{ slot: bigint; accounts: (Account | null)[] }> {
  const options = { encoding: "base64", commitment: "confirmed" };
  const { context, value } = await endpoint.call("getMultipleAccounts", [addresses, options], Accounts);
  if (value.length !== addresses.length) throw new Error("The node left out some accounts");
  return { slot: context.slot, accounts: value };
}

/** What a token account holds, or undefined if it is none. */
export function tokenAmount(account: Account | null | undefined): bigint | undefined {
  const isTokenAccount = account?.owner === TOKEN_PROGRAM_ADDRESS && account.data.length === TOKEN_ACCOUNT_BYTES;
  return isTokenAccount ? account.data.readBigUInt64LE(64) : undefined;
}

const tokenAccounts = new BoundedMap<Address>(10_000);

/** An owner's associated token account. */
export async function tokenAccountOf(owner: string, mint: string): Promise<Address> {
  const known = tokenAccounts.get(owner + mint);
  if (known) return known;
  const seeds = { owner: address(owner), mint: address(mint), tokenProgram: TOKEN_PROGRAM_ADDRESS };
  const [derived] = await findAssociatedTokenPda(seeds);
  tokenAccounts.set(owner + mint, derived);
  return derived;
}

/** All of a message's accounts, in the runtime's order. Undefined if a lookup table lacks one. */
export async function resolveAccounts(
  endpoint: Endpoint,
  message: CompiledTransactionMessage,
): Promise<string[] | undefined> {
  const lookups = ("addressTableLookups" in message && message.addressTableLookups) || [];
  const { accounts } = await readAccounts(
    endpoint,
    lookups.map(({ lookupTableAddress }) => lookupTableAddress),
  );
  const look = (side: "writableIndexes" | "readonlyIndexes"): (string | undefined)[] =>
    lookups.flatMap((lookup, table) => lookup[side].map((index) => tableEntry(accounts[table], index)));
  const all = [...message.staticAccounts, ...look("writableIndexes"), ...look("readonlyIndexes")];
  return all.every((each) => each !== undefined) ? all : undefined;
}

function tableEntry(table: Account | null | undefined, index: number): string | undefined {
  const offset = LOOKUP_TABLE_HEADER_BYTES + index * 32;
  if (table?.owner !== LOOKUP_TABLE_PROGRAM || table.data.length < offset + 32) return undefined;
  return getAddressDecoder().decode(table.data, offset);
}
