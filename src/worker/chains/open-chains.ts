import type { Network } from "../../contract/networks.ts";
import { enabledNetworks, readSettings, type Settings } from "../core/settings.ts";
import type { Chain } from "./chain.ts";
import { evmChain } from "./evm/evm-chain.ts";
import { evmSetup } from "./evm/evm-setup.ts";
import { relayerOf } from "./evm/relayer.ts";
import { Rpc } from "./rpc.ts";
import { solanaChain } from "./solana/solana-chain.ts";

/** Kept for the isolate's life, for what they learn about endpoints. They hold no promise or stream of a request. */
const opened = new WeakMap<Settings, readonly Chain[]>();

function open(env: Env, settings: Settings, network: Network): Chain {
  if (network.family === "solana") {
    return solanaChain(network, new Rpc(network, settings.RPC_URLS[network.id] ?? []), settings.SOLANA_FEE_PAYER_KEYS);
  }
  return evmChain(evmSetup(settings, network), (signer) => relayerOf(env, network, signer));
}

/** The chains that `RPC_URLS` turns on. */
export function openChains(env: Env): readonly Chain[] {
  const settings = readSettings(env);
  const chains = opened.get(settings) ?? enabledNetworks(settings).map((network) => open(env, settings, network));
  opened.set(settings, chains);
  return chains;
}

export function findChain(env: Env, networkId: string | undefined): Chain | undefined {
  return openChains(env).find((chain) => chain.network.id === networkId);
}
