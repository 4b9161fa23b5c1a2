import { sql } from "drizzle-orm";
import { IdParams } from "../../contract/fields.ts";
import { getNetwork } from "../../contract/networks.ts";
import { Transaction, TransactionPage, TransactionQuery } from "../../contract/transactions.ts";
import { merchantRoute } from "../access/merchant-route.ts";
import { canonicalAddress } from "../core/addresses.ts";
import type { Route } from "../core/http.ts";
import { listPage } from "../core/list-page.ts";
import { firstOr, ownRow } from "../core/rows.ts";
import { agents } from "../core/schema/agents.ts";
import { transactions } from "../core/schema/transactions.ts";
import { getStatus } from "./get-status.ts";
import { presentTransaction } from "./present-transaction.ts";

const reading = { method: "get", tag: "Transactions", scopes: ["read"] } as const;

const list = merchantRoute(
  {
    ...reading,
    path: "/v1/transactions",
    summary: "List transactions",
    query: TransactionQuery,
    reply: TransactionPage,
  },
  ({ db }, { query, caller: { profile } }) => {
    const { agent, from, to, chain, status } = query;
    const agentAddress = agent && sql`(select address from ${agents} where ${ownRow(agents, profile.id, agent)})`;
    return listPage(db, {
      table: transactions,
      owner: [transactions.merchantId, profile.id],
      filters: [
        [transactions.fromAddress, from && canonicalAddress(from)],
        [transactions.fromAddress, agentAddress],
        [transactions.status, status],
        [transactions.chainId, chain && getNetwork(chain).id],
        [transactions.toAddress, to && canonicalAddress(to)],
      ],
      query,
      present: presentTransaction,
    });
  },
);

const get = merchantRoute(
  {
    ...reading,
    path: "/v1/transactions/{id}",
    summary: "Get a transaction",
    params: IdParams,
    reply: Transaction,
    errors: ["TRANSACTION_NOT_FOUND"],
  },
  async ({ db }, { params, caller }) => {
    const rows = await db
      .select()
      .from(transactions)
      .where(ownRow(transactions, caller.profile.id, params.id));
    return presentTransaction(firstOr("TRANSACTION_NOT_FOUND", rows));
  },
);

export const transactionRoutes: readonly Route[] = [getStatus, list, get];
