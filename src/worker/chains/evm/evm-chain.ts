import { getAddress } from "viem";
import { attempt } from "../../core/log.ts";
import { askForProof } from "../ask-for-proof.ts";
import { type Chain, type Unavailable, unavailable } from "../chain.ts";
import { offer } from "../offer.ts";
import { check } from "./check.ts";
import { type Authorization, decode } from "./decode.ts";
import type { EvmSetup } from "./evm-setup.ts";
import { BLOCK_NUMBER, multicall, toWord } from "./multicall.ts";
import type { Plan, State } from "./plan.ts";
import { isSignedBy, prove } from "./prove.ts";
import { holderOf, issue, type Relayers } from "./relayers.ts";
import { type Rejection, send } from "./send.ts";
import { track } from "./track.ts";
import { balanceCall } from "./usdc.ts";

const CAUSES: Record<Rejection | "undelivered", Unavailable["cause"]> = {
  nonce_taken: "network_congested",
  underpriced: "network_congested",
  pool_full: "network_congested",
  no_gas: "signer_out_of_gas",
  undelivered: "rpc_unreachable",
};

export function evmChain(setup: EvmSetup, relayers: Relayers): Chain<Authorization, Plan, State> {
  const { network, rpc } = setup;
  return {
    network,
    confirmationMs: network.confirmations * network.blockTimeMs,
    signers: () => setup.signers().map(({ address }) => address),
    decode: (payload, terms) => decode(network, payload, terms),
    check: (transfer) => check(setup, transfer),

    async balanceOf(payer) {
      const steps = [BLOCK_NUMBER, balanceCall(network.usdc, getAddress(payer))];
      return rpc.ask(async (node) => {
        const [height, amount] = await multicall(node, steps);
        return { height: toWord(height), amount: toWord(amount) };
      });
    },

    async sign(order) {
      const issued = await issue(setup, relayers, order);
      if (issued.kind === "unavailable") return issued;
      const { ticket, transaction, isDelayed } = issued;
      const tracking = { signings: 1, unusedBefore: null, searchedBlocks: 0n, isStalled: false };
      const state = { ticket, transaction, hashes: [ticket.firstHash], ...tracking };
      return { kind: "signed", hash: ticket.firstHash, isDelayed, state };
    },

    async broadcast(_order, { state: { ticket, transaction } }) {
      const result = await offer(rpc, (node) => send(node, transaction));
      if (result.kind === "accepted" || result.kind === "unclear") return result;
      const why = result.kind === "rejected" ? result.why : result.kind;
      // If this fails, the relayer fills the nonce by itself later. It never sends the transaction unasked.
      await attempt("hand back a nonce", () => holderOf(relayers, ticket).withdraw(ticket, why === "nonce_taken"));
      const maySignAgain = why !== "undelivered" && why !== "pool_full";
      return { kind: "refused", why: unavailable(CAUSES[why]), maySignAgain };
    },

    track: (watches) => Promise.all(watches.map((watch) => track(setup, relayers, watch))),
    prove: (hash, demand) => askForProof(rpc, (node) => prove(node, network, hash, demand)),
    isSignedBy,
    inspectSigners: () => Promise.all(setup.signers().map((signer) => relayers(signer).inspect())),
    inspectEndpoints: () => rpc.inspect(),
  };
}
