import {
  type Account,
  type Address,
  createPublicClient,
  createTestClient,
  createWalletClient,
  defineChain,
  http,
} from "viem";
import type { EvmNetwork } from "../../contract/networks.ts";
import { MULTICALL3 } from "./contracts.ts";

/** viem clients that talk straight to a local node. */
export function createClients(network: EvmNetwork, url: string) {
  const chain = defineChain({
    id: network.chainId,
    name: network.label,
    nativeCurrency: { name: network.gasToken, symbol: network.gasToken, decimals: 18 },
    rpcUrls: { default: { http: [url] } },
    contracts: { multicall3: { address: MULTICALL3 } },
  });
  const options = { chain, transport: http(url, { retryCount: 0 }), cacheTime: 0, pollingInterval: 100 };
  return {
    publicClient: createPublicClient({ ...options, ccipRead: false }),
    testClient: createTestClient({ ...options, mode: "anvil" }),
    walletClient: <Sender extends Account | Address>(account: Sender) => createWalletClient({ ...options, account }),
  };
}

export type EvmClients = ReturnType<typeof createClients>;
