import { type Hex, toHex } from "viem";
import type { EvmNetwork } from "../../../contract/networks.ts";
import type { Endpoint } from "../endpoint.ts";
import type { Authorization } from "./decode.ts";
import type { EvmSetup } from "./evm-setup.ts";
import { BLOCK_TIME, multicall, toWord } from "./multicall.ts";
import { type Simulation, simulate } from "./simulate.ts";
import { AUTHORIZATION_CANCELED, AUTHORIZATION_USED, findSpend, isUsedCall, showsPayment, toTopic } from "./usdc.ts";
import { Log, type Receipt, readReceipt } from "./wire.ts";

/** Within what most providers let one `eth_getLogs` cover. */
export const SEARCH_BLOCKS = 500n;

const Logs = Log.array();

/** What became of an authorization, as of the newest block that is deep enough to count. */
export type Fate =
  | { readonly kind: "paid"; readonly receipt: Receipt }
  | { readonly kind: "cancelled" | "spent_elsewhere" | "expired" }
  | { readonly kind: "open" }
  /** It is spent, and the blocks that were searched do not show how. */
  | { readonly kind: "untraced" };

export interface Survey {
  readonly latest: Simulation;
  readonly deepBlock: bigint;
  readonly fate: Fate;
  /** Those of our transactions that are in a block, at any depth. */
  readonly receipts: readonly Receipt[];
}

export function deepBlockAt(head: bigint, { confirmations }: EvmNetwork): bigint {
  return head - BigInt(confirmations) + 1n;
}

/** Follows the authorization and not our transaction, since anyone can submit or cancel it. */
export async function survey(
  endpoint: Endpoint,
  setup: EvmSetup,
  authorization: Authorization,
  hashes: readonly Hex[],
  searchFrom: bigint,
): Promise<Survey> {
  const { network } = setup;
  const latest = await simulate(endpoint, setup, authorization);
  const deepBlock = deepBlockAt(latest.blockNumber, network);
  const [[time, isUsed], ...found] = await Promise.all([
    multicall(endpoint, [BLOCK_TIME, isUsedCall(network.usdc, authorization)], { block: deepBlock }),
    ...hashes.map((hash) => readReceipt(endpoint, hash)),
  ]);
  const receipts = found.filter((receipt) => receipt !== undefined);
  const seen = { latest, deepBlock, receipts };
  if (toWord(isUsed) === 0n)
    return { ...seen, fate: { kind: toWord(time) >= authorization.validBefore ? "expired" : "open" } };
  const receipt = receipts.find(({ logs }) => showsPayment(logs, network.usdc, authorization));
  if (receipt) return { ...seen, fate: { kind: "paid", receipt } };
  return { ...seen, fate: await trace(endpoint, network, authorization, searchFrom, deepBlock) };
}

async function trace(
  endpoint: Endpoint,
  { usdc }: EvmNetwork,
  authorization: Authorization,
  from: bigint,
  deepBlock: bigint,
): Promise<Fate> {
  if (from > deepBlock) return { kind: "untraced" };
  const to = from + SEARCH_BLOCKS - 1n < deepBlock ? from + SEARCH_BLOCKS - 1n : deepBlock;
  const topics = [[AUTHORIZATION_USED, AUTHORIZATION_CANCELED], toTopic(authorization.from), authorization.nonce];
  const logs = await endpoint.call(
    "eth_getLogs",
    [{ address: usdc, topics, fromBlock: toHex(from), toBlock: toHex(to) }],
    Logs,
  );
  const log = logs.find((each) => each.topics[1] === topics[1] && each.topics[2] === topics[2]);
  if (log?.topics[0] === AUTHORIZATION_CANCELED) return { kind: "cancelled" };
  const receipt = log && (await readReceipt(endpoint, log.transactionHash));
  const spend = receipt && findSpend(receipt.logs, usdc, authorization);
  // A receipt that shows no transfer is a node's mistake, and must not pass for proof of another spend.
  if (!receipt || !spend) return { kind: "untraced" };
  return spend === "this_payment" ? { kind: "paid", receipt } : { kind: "spent_elsewhere" };
}
