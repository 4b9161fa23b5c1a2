import { z } from "zod";
import { type Endpoint, NodeError } from "../endpoint.ts";
import { Slot } from "./accounts.ts";
import { Wire } from "./wire.ts";

const UNSUPPORTED_VERSION = -32015;

const TokenBalances = z
  .array(
    z.object({
      accountIndex: z.int(),
      mint: z.string(),
      owner: z.string().optional(),
      uiTokenAmount: z.object({ amount: z.string().regex(/^\d+$/) }),
    }),
  )
  .nullish();

const Meta = z.object({
  err: z.unknown(),
  preTokenBalances: TokenBalances,
  postTokenBalances: TokenBalances,
  loadedAddresses: z.object({ writable: z.array(z.string()), readonly: z.array(z.string()) }).nullish(),
});

const Found = z
  .object({
    slot: Slot,
    blockTime: z.int().nullish(),
    meta: Meta.nullish(),
    transaction: z.tuple([z.string(), z.literal("base64")]),
  })
  .nullable();

/** How one token account's balance changed. */
export interface Change {
  readonly account: string | undefined;
  readonly owner: string | undefined;
  readonly amount: bigint;
}

export interface Landed {
  readonly slot: bigint;
  readonly blockTimeSeconds: number | undefined;
  readonly wire: Wire;
  readonly hasFailed: boolean;
  /** Of one mint. Undefined where the node kept no record. */
  readonly changes: readonly Change[] | undefined;
}

function findChanges(meta: z.output<typeof Meta>, wire: Wire, mint: string): Change[] | undefined {
  const { preTokenBalances: before, postTokenBalances: after, loadedAddresses: loaded } = meta;
  const accounts = [
    ...(wire.readMessage()?.staticAccounts ?? []),
    ...(loaded?.writable ?? []),
    ...(loaded?.readonly ?? []),
  ];
  if (!before || !after) return undefined;
  const signed = [
    ...before.map((balance) => ({ ...balance, sign: -1n })),
    ...after.map((balance) => ({ ...balance, sign: 1n })),
  ];
  const byAccount = Map.groupBy(
    signed.filter((balance) => balance.mint === mint),
    ({ accountIndex }) => accountIndex,
  );
  return [...byAccount].map(([index, balances]) => ({
    account: accounts[index],
    owner: balances[0]?.owner,
    amount: balances.reduce((sum, { sign, uiTokenAmount }) => sum + sign * BigInt(uiTokenAmount.amount), 0n),
  }));
}

/** What a confirmed transaction did to one mint's balances. "unreadable" is one of a later version than 0. */
export async function readLanded(
  endpoint: Endpoint,
  hash: string,
  mint: string,
): Promise<Landed | "unreadable" | undefined> {
  const options = { encoding: "base64", commitment: "confirmed", maxSupportedTransactionVersion: 0 };
  const found = await endpoint.call("getTransaction", [hash, options], Found).catch((thrown: unknown) => {
    if (thrown instanceof NodeError && thrown.code === UNSUPPORTED_VERSION) return "unreadable" as const;
    throw thrown;
  });
  if (!found || found === "unreadable") return found ?? undefined;
  const { slot, blockTime, meta, transaction } = found;
  const wire = new Wire(transaction[0]);
  const changes = meta ? findChanges(meta, wire, mint) : undefined;
  return { slot, blockTimeSeconds: blockTime ?? undefined, wire, hasFailed: Boolean(meta?.err), changes };
}

export function creditOf(changes: readonly Change[], account: string): bigint {
  return changes.find((change) => change.account === account)?.amount ?? 0n;
}
