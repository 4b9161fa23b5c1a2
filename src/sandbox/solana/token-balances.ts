import type { Transfer } from "../chain.ts";
import type { Account } from "./accounts.ts";
import type { Landed } from "./cluster.ts";
import { readToken } from "./tokens.ts";

/** The token accounts among a transaction's accounts. */
export function tokenBalances(accounts: readonly (Account | null)[]) {
  return accounts.flatMap((account, accountIndex) => {
    const token = readToken(account);
    return token ? [{ accountIndex, mint: token.mint, owner: token.owner, amount: token.amount }] : [];
  });
}

/** What each transaction added to a token account, and whose balance fell with it. */
export function findTransfers(history: Iterable<Landed>, tokenAccount: string): Transfer[] {
  const transfers: Transfer[] = [];
  for (const { transaction, before, after } of history) {
    const index = transaction.keys.findIndex((key) => key.pubkey === tokenAccount);
    if (index < 0) continue;
    const amountIn = (accounts: Landed["after"], at: number) => readToken(accounts[at] ?? null)?.amount ?? 0n;
    const amount = amountIn(after, index) - amountIn(before, index);
    const source = tokenBalances(before).find((held) => amountIn(after, held.accountIndex) < held.amount);
    if (amount > 0n && source) transfers.push({ hash: transaction.id, from: source.owner, amount });
  }
  return transfers;
}
