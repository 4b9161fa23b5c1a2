import { type Hex, keccak256 } from "viem";
import { type Endpoint, NodeError } from "../endpoint.ts";
import type { Reception } from "../offer.ts";
import { Bytes } from "./wire.ts";

export type Rejection = "nonce_taken" | "underpriced" | "no_gas" | "pool_full";

/** Nodes share no codes for these, only words. The first match counts. */
const REJECTIONS: readonly (readonly [RegExp, Rejection])[] = [
  [/nonce too low|nonce.*already.*used|old ?nonce|replacement/i, "nonce_taken"],
  [/insufficient funds|insufficient balance/i, "no_gas"],
  [/underpriced|base ?fee|fee ?cap|tip ?cap|fee ?too ?low|price below minimum/i, "underpriced"],
  [/pool is full|nonce too high|limit (reached|exceeded)/i, "pool_full"],
];

export async function send(endpoint: Endpoint, transaction: Hex): Promise<Reception<Rejection>> {
  try {
    const hash = await endpoint.call("eth_sendRawTransaction", [transaction], Bytes);
    if (hash !== keccak256(transaction)) throw new Error("The node answered with another hash");
    return { kind: "accepted" };
  } catch (thrown) {
    if (!(thrown instanceof NodeError)) throw thrown;
    if (/already (known|imported)|known transaction/i.test(thrown.message)) return { kind: "accepted" };
    const why = REJECTIONS.find(([words]) => words.test(thrown.message))?.[1];
    if (!why) throw thrown;
    return { kind: "rejected", why };
  }
}
