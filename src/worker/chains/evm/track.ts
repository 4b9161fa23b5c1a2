import { attempt } from "../../core/log.ts";
import type { Outcome, Watch } from "../chain.ts";
import type { Endpoint } from "../endpoint.ts";
import type { EvmSetup } from "./evm-setup.ts";
import type { Whereabouts } from "./nonce-queue.ts";
import type { Plan, State } from "./plan.ts";
import { holderOf, issue, type Relayers } from "./relayers.ts";
import { deepBlockAt, SEARCH_BLOCKS, type Survey, survey } from "./survey.ts";
import { showsPayment } from "./usdc.ts";
import { readHead, readReceipt } from "./wire.ts";

const MAX_SIGNINGS = 8;
/** A search starts this far before the payment was checked, in case those blocks were reorganised. */
const REORG_BLOCKS = 128n;

type EvmWatch = Watch<Plan, State>;

export async function track(setup: EvmSetup, relayers: Relayers, watch: EvmWatch): Promise<Outcome<State>> {
  const outcome = await attempt("track a payment", async () => {
    const { blockTimeMs, confirmations } = setup.network;
    const isOnTime = watch.ageMs < (confirmations + 1) * blockTimeMs + 500;
    // Most payments end here, at the cost of one receipt.
    const glimpse =
      watch.signed.state.unusedBefore === null ? await setup.rpc.ask((node) => glance(node, setup, watch)) : "odd";
    if (typeof glimpse === "object") return glimpse;
    return glimpse === "waiting" && isOnTime ? undefined : investigate(setup, relayers, watch);
  });
  return outcome ?? { status: "unknown", state: watch.signed.state };
}

async function glance(
  endpoint: Endpoint,
  { network }: EvmSetup,
  { order, signed }: EvmWatch,
): Promise<Outcome<State> | "waiting" | "odd"> {
  // The head comes first: a receipt read after it is at least that deep, on the chain as it is now.
  const head = network.confirmations > 1 ? await readHead(endpoint) : undefined;
  const receipt = await readReceipt(endpoint, signed.state.ticket.firstHash);
  if (!receipt) return "waiting";
  if (!showsPayment(receipt.logs, network.usdc, order.plan.authorization)) return "odd";
  if (head !== undefined && receipt.blockNumber > deepBlockAt(head, network)) return "waiting";
  return { status: "confirmed", hash: receipt.hash, height: receipt.blockNumber, gasCost: receipt.gasCost };
}

async function investigate(setup: EvmSetup, relayers: Relayers, watch: EvmWatch): Promise<Outcome<State>> {
  const { ticket, unusedBefore, searchedBlocks, isStalled } = watch.signed.state;
  const tell = (wish: "wanted" | "unwanted"): Promise<unknown> =>
    attempt("reach a relayer", () => holderOf(relayers, ticket).wish(ticket, wish));
  const whereabouts = await attempt("reach a relayer", () => holderOf(relayers, ticket).locate(ticket));
  const hashes = [...new Set([...watch.signed.state.hashes, ...(whereabouts?.hashes ?? [])])];
  const start = (unusedBefore ?? watch.minHeight) - REORG_BLOCKS;
  const searchFrom = (start > 0n ? start : 0n) + searchedBlocks;
  const found = await setup.rpc.ask((node) => survey(node, setup, watch.order.plan.authorization, hashes, searchFrom), {
    isDoubtful: ({ fate }) => fate.kind !== "paid",
    heightOf: ({ latest }) => latest.blockNumber,
  });

  const { fate, receipts, deepBlock } = found;
  const gasCost = receipts.reduce((sum, receipt) => sum + receipt.gasCost, 0n);
  const state = { ...watch.signed.state, hashes };
  if (fate.kind !== "open" && receipts.length === 0) await tell("unwanted");
  if (fate.kind === "paid")
    return { status: "confirmed", hash: fate.receipt.hash, height: fate.receipt.blockNumber, gasCost };
  if (fate.kind === "untraced") {
    const isThrough = searchFrom + SEARCH_BLOCKS > deepBlock;
    return { status: "unknown", state: { ...state, searchedBlocks: isThrough ? 0n : searchedBlocks + SEARCH_BLOCKS } };
  }
  if (fate.kind !== "open") {
    return { status: "failed", reason: fate.kind === "expired" && isStalled ? "reverted" : fate.kind, gasCost };
  }

  const open = { ...state, unusedBefore: deepBlock, searchedBlocks: 0n };
  const step = nextStep(setup, watch, found, whereabouts);
  if (step === "stop") {
    await tell("unwanted");
    return { status: "stalled", gasCost, state: { ...open, isStalled: true } };
  }
  if (step === "push") await tell("wanted");
  const issued = step === "sign" ? await issue(setup, relayers, watch.order) : undefined;
  if (issued?.kind !== "issued") return { status: "unknown", state: open };
  await tell("unwanted");
  // Not sent yet: the next look, with this state stored, asks the relayer to.
  const signedAgain = { ticket: issued.ticket, transaction: issued.transaction, signings: state.signings + 1 };
  return { status: "signed_again", state: { ...open, ...signedAgain, hashes: [...hashes, issued.ticket.firstHash] } };
}

/** What to do for an authorization that is neither spent nor expired at the confirmation depth. */
function nextStep(
  { network }: EvmSetup,
  { order, signed: { state }, minHeight }: EvmWatch,
  { latest, receipts }: Survey,
  whereabouts: Whereabouts | undefined,
): "wait" | "push" | "sign" | "stop" {
  const { authorization } = order.plan;
  if (state.isStalled) return "stop";
  const hasLanded = receipts.some(({ logs }) => showsPayment(logs, network.usdc, authorization));
  // A receipt newer than the simulation is judged at the next look, when it is known who else has used the nonce.
  const isBehind =
    latest.blockNumber < minHeight || receipts.some(({ blockNumber }) => blockNumber > latest.blockNumber);
  if (hasLanded || isBehind || latest.isUsed) return "wait";
  if (receipts.length > 0) return "stop";
  if (latest.blockTimeSeconds >= authorization.validBefore) return "wait";
  if (latest.revert !== null) return "stop";
  if (!whereabouts) return "wait";
  if (whereabouts.state === "queued") return "push";
  // After a reorg the relayer's word is older than the chain's, and its transaction can still be sent.
  if (whereabouts.state === "spent" && whereabouts.head > latest.blockNumber) return "push";
  return state.signings < MAX_SIGNINGS ? "sign" : "wait";
}
