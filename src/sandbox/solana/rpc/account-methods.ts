import { z } from "zod";
import { RpcError } from "../../json-rpc.ts";
import type { ReadAccount } from "../accounts.ts";
import type { Cluster } from "../cluster.ts";
import { decimalsOf, formatTokenAmount, readToken } from "../tokens.ts";
import { accountEncoding, formatAccount } from "./format-account.ts";
import { address, inContext, type Method, method, options, slotFor, view } from "./params.ts";

const dataSlice = z.object({ offset: z.int().nonnegative(), length: z.int().nonnegative() }).nullish();

function readAt(cluster: Cluster, wanted: Parameters<typeof slotFor>[1], answer: (read: ReadAccount) => unknown) {
  const slot = slotFor(cluster, wanted);
  return inContext(
    slot,
    answer((key) => cluster.accounts.get(key, slot)),
  );
}

export const accountMethods: Record<string, Method> = {
  getBalance: method([address, options(view)], (cluster, key, wanted) =>
    readAt(cluster, wanted, (read) => Number(read(key)?.lamports ?? 0)),
  ),

  getAccountInfo: method(
    [address, options({ ...view, dataSlice, encoding: accountEncoding.default("binary") })],
    (cluster, key, wanted) => readAt(cluster, wanted, (read) => formatAccount(key, read, wanted)),
  ),

  getMultipleAccounts: method(
    [
      z.array(address).max(100, "Too many inputs provided; max 100"),
      options({ ...view, dataSlice, encoding: accountEncoding.default("base64") }),
    ],
    (cluster, keys, wanted) => readAt(cluster, wanted, (read) => keys.map((key) => formatAccount(key, read, wanted))),
  ),

  getTokenAccountBalance: method([address, options(view)], (cluster, key, wanted) =>
    readAt(cluster, wanted, (read) => {
      const account = read(key);
      if (!account) throw new RpcError(-32602, "Invalid param: could not find account");
      const token = readToken(account);
      if (!token) throw new RpcError(-32602, "Invalid param: not a Token account");
      return formatTokenAmount(token.amount, decimalsOf(token.mint, read));
    }),
  ),

  getMinimumBalanceForRentExemption: method([z.int().nonnegative()], (cluster, bytes) =>
    Number(cluster.rentExemptLamports(bytes)),
  ),
};
