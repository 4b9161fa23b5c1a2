import type { VNode } from "preact";
import { getNetwork } from "../../contract/networks.ts";
import { Icon } from "./icon.tsx";

export function ExplorerLink({ chainId, txHash }: { chainId: string; txHash: string }): VNode {
  const href = getNetwork(chainId).explorerUrl.replace("{hash}", txHash);
  return (
    <a class="button secondary" href={href} target="_blank" rel="noreferrer">
      View on explorer
      <Icon name="external" />
    </a>
  );
}
