import type { VNode } from "preact";
import type { Agent } from "../../../contract/agents.ts";
import { getNetwork } from "../../../contract/networks.ts";
import type { Transaction } from "../../../contract/transactions.ts";
import { useQuery } from "../../api/use-query.ts";
import { Status } from "../../ui/badge.tsx";
import { Copyable } from "../../ui/copy.tsx";
import { showUsdc } from "../../ui/format.ts";
import { Icon } from "../../ui/icon.tsx";
import { Card, Facts, Page } from "../../ui/page.tsx";
import { Loaded } from "../../ui/states.tsx";
import { TRANSACTION_LOOKS } from "./columns.tsx";
import { Timeline } from "./timeline.tsx";

function AgentLink({ id }: { id: string }): VNode {
  return <a href={`/agents/${id}`}>{useQuery<Agent>(`/v1/agents/${id}`).data?.name ?? "View agent"}</a>;
}

function showGas({ gasCost, gasToken }: Transaction): string | null {
  if (gasCost === "0") return null;
  const decimals = gasToken === "SOL" ? 9 : 18;
  const digits = gasCost.padStart(decimals + 1, "0");
  const amount = `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`.replace(/\.?0*$/, "");
  return `${amount} ${gasToken}, paid by the operator`;
}

function Details({ transaction }: { transaction: Transaction }): VNode {
  const { id, chainId, txHash, originalTxHash, fromAddress, toAddress, agentId, endpoint } = transaction;
  const facts = {
    Agent: agentId && <AgentLink id={agentId} />,
    Endpoint: endpoint,
    Network: getNetwork(chainId).label,
    From: <Copyable text={fromAddress} what="payer's address" />,
    To: <Copyable text={toAddress} what="recipient's address" />,
    Hash: <Copyable text={txHash} what="hash" />,
    "First hash": originalTxHash && <Copyable text={originalTxHash} what="first hash" />,
    Gas: showGas(transaction),
    ID: <Copyable text={id} what="ID" />,
  };
  return (
    <div class="split">
      <Card title="Details">
        <Facts of={facts} />
      </Card>
      <Card title="Timeline">
        <Timeline transaction={transaction} />
      </Card>
    </div>
  );
}

export function TransactionPage({ id }: { id: string }): VNode {
  const query = useQuery<Transaction>(`/v1/transactions/${encodeURIComponent(id)}`, 3000);
  const { data } = query;
  const explorer = data && (
    <a
      class="button secondary"
      href={getNetwork(data.chainId).explorerUrl.replace("{hash}", data.txHash)}
      target="_blank"
      rel="noreferrer"
    >
      View on explorer
      <Icon name="external" />
    </a>
  );
  return (
    <Page
      title={data ? `${showUsdc(data.amount)} USDC` : "Transaction"}
      badge={data && <Status looks={TRANSACTION_LOOKS} of={data.status} />}
      parent={["/transactions", "Transactions"]}
      actions={explorer}
    >
      <Loaded query={query}>{(transaction) => <Details transaction={transaction} />}</Loaded>
    </Page>
  );
}
