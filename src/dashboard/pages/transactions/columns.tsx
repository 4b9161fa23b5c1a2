import type { Transaction, TransactionStatus } from "../../../contract/transactions.ts";
import { Amount } from "../../ui/amount.tsx";
import { type Looks, Status } from "../../ui/badge.tsx";
import { shorten, showEndpoint, showNetwork } from "../../ui/format.ts";
import type { Column } from "../../ui/list.tsx";
import { Time } from "../../ui/time.tsx";

export const TRANSACTION_LOOKS: Looks<TransactionStatus> = {
  confirmed: { label: "Confirmed", tone: "good" },
  optimistic: { label: "Optimistic", tone: "info" },
  mempool: { label: "Confirming", tone: "warning" },
  pending: { label: "Pending", tone: "neutral" },
  failed: { label: "Failed", tone: "bad" },
};

export const TRANSACTION_COLUMNS: readonly Column<Transaction>[] = [
  {
    title: "Amount",
    cell: ({ id, amount }) => (
      <a class="row-link" href={`/transactions/${id}`}>
        <Amount of={amount} />
      </a>
    ),
  },
  { title: "Status", cell: ({ status }) => <Status looks={TRANSACTION_LOOKS} of={status} /> },
  { title: "Endpoint", class: "grow extra", cell: ({ endpoint }) => showEndpoint(endpoint ?? "—") },
  { title: "Payer", class: "extra roomy", cell: ({ fromAddress }) => <code>{shorten(fromAddress)}</code> },
  { title: "Network", class: "extra", cell: ({ chainId }) => showNetwork(chainId) },
  { title: "Date", class: "end quiet", cell: ({ createdAt }) => <Time at={createdAt} /> },
];
