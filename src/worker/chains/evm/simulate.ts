import { decodeErrorResult, type Hex } from "viem";
import { scrub } from "../../core/log.ts";
import { type Endpoint, NodeError } from "../endpoint.ts";
import type { Authorization } from "./decode.ts";
import type { EvmSetup } from "./evm-setup.ts";
import { BLOCK_NUMBER, BLOCK_TIME, multicall, type Step, toWord } from "./multicall.ts";
import { balanceCall, type ContractCall, isUsedCall, transferCall, unwrap } from "./usdc.ts";

/** The chain's latest block, as it bears on one authorization. */
export interface Simulation {
  readonly blockNumber: bigint;
  readonly blockTimeSeconds: bigint;
  readonly balance: bigint;
  readonly isUsed: boolean;
  /** Why the transfer reverts, or null if it goes through. */
  readonly revert: string | null;
}

/** The call that deploys the payer's wallet, if the signature has one and its factory is allowed. */
export function allowedDeployment(
  { walletFactories }: EvmSetup,
  { signature }: Authorization,
): ContractCall | undefined {
  const { deployment } = unwrap(signature);
  return walletFactories.some((factory) => factory.toLowerCase() === deployment?.to.toLowerCase())
    ? deployment
    : undefined;
}

/** The deployment may fail, since the wallet can be there by the time that it runs. */
export function paymentSteps(setup: EvmSetup, authorization: Authorization): Step[] {
  const deployment = allowedDeployment(setup, authorization);
  return [...(deployment ? [{ ...deployment, mayFail: true }] : []), transferCall(setup.network.usdc, authorization)];
}

function describeRevert(data: Hex): string {
  try {
    return scrub(String(decodeErrorResult({ data }).args?.[0]));
  } catch {
    return "no reason given";
  }
}

/** Runs the payment under the smart wallets' gas cap, so that one which needs more is refused and not sent. */
export async function simulate(endpoint: Endpoint, setup: EvmSetup, authorization: Authorization): Promise<Simulation> {
  const { usdc } = setup.network;
  const reads = [BLOCK_NUMBER, BLOCK_TIME, balanceCall(usdc, authorization.from), isUsedCall(usdc, authorization)];
  const steps = paymentSteps(setup, authorization).map((step) => ({ ...step, mayFail: true }));
  const results = await multicall(endpoint, [...reads, ...steps], { gas: setup.smartWalletMaxGas }).catch(
    (thrown: unknown) => {
      // A wallet that burns all the gas takes the whole call down with it.
      if (thrown instanceof NodeError && /revert|out ?of ?gas/i.test(thrown.message)) return multicall(endpoint, reads);
      throw thrown;
    },
  );
  const transfer = results.length > reads.length ? results.at(-1) : undefined;
  return {
    blockNumber: toWord(results[0]),
    blockTimeSeconds: toWord(results[1]),
    balance: toWord(results[2]),
    isUsed: toWord(results[3]) !== 0n,
    revert: !transfer ? "out of gas" : transfer.success ? null : describeRevert(transfer.returnData),
  };
}
