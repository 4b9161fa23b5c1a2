import { getNetwork } from "../contract/networks.ts";
import type { ChainOptions } from "./chain.ts";
import { type EvmChain, startEvmChain } from "./evm/start-evm-chain.ts";
import type { Signers } from "./keys.ts";
import { type SolanaChain, startSolanaChain } from "./solana/start-solana-chain.ts";
import { startOrUndo } from "./system/start-up.ts";

export type Chain = SolanaChain | EvmChain;

/** The kind of chain that a network's name or id gives, where the name is known at compile time. */
export type ChainNamed<Name extends string> = string extends Name
  ? Chain
  : Name extends `solana${string}`
    ? SolanaChain
    : EvmChain;

/** Starts a local chain for any row of the table of networks, by name or id. */
export function startChain<Name extends string>(
  name: Name,
  signers: Signers,
  options?: ChainOptions,
): Promise<ChainNamed<Name>>;
export function startChain(name: string, signers: Signers, options: ChainOptions = {}): Promise<Chain> {
  return startOrUndo<Chain>((stack) => {
    const network = getNetwork(name);
    return network.family === "solana"
      ? startSolanaChain(stack, network, signers, options)
      : startEvmChain(stack, network, signers, options);
  });
}
