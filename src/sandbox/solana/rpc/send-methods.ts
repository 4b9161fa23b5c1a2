import { z } from "zod";
import { RpcError } from "../../json-rpc.ts";
import type { Cluster, Simulation } from "../cluster.ts";
import { describeError } from "../execution.ts";
import { airdrop } from "../faucet.ts";
import { decodeTransaction, hasValidSignatures, type Transaction } from "../transaction.ts";
import { accountEncoding, formatAccount } from "./format-account.ts";
import { formatInnerInstructions } from "./format-instruction.ts";
import {
  address,
  binaryEncoding,
  commitment,
  decodeBinary,
  inContext,
  type Method,
  method,
  options,
  slotFor,
  view,
} from "./params.ts";

const flag = z.boolean().default(false);

function decode(cluster: Cluster, text: string, encoding: "base58" | "base64"): Transaction {
  return decodeTransaction(decodeBinary(text, encoding), (key) => cluster.accounts.get(key));
}

function requireSignatures(transaction: Transaction): void {
  if (!hasValidSignatures(transaction)) throw new RpcError(-32003, "Transaction signature verification failure");
}

function formatSimulation({ err, logs, unitsConsumed, returnData }: Simulation) {
  return { err, logs, unitsConsumed, returnData, accounts: null, innerInstructions: null, replacementBlockhash: null };
}

export const sendMethods: Record<string, Method> = {
  sendTransaction: method(
    [
      z.string(),
      options({
        encoding: binaryEncoding,
        skipPreflight: flag,
        preflightCommitment: commitment,
        minContextSlot: view.minContextSlot,
      }),
    ],
    (cluster, text, { encoding, skipPreflight, preflightCommitment, minContextSlot }) => {
      const transaction = decode(cluster, text, encoding);
      const slot = slotFor(cluster, { commitment: skipPreflight ? "processed" : preflightCommitment, minContextSlot });
      if (skipPreflight) {
        // The node passes it on unread, and the leader drops a forgery without a word.
        if (hasValidSignatures(transaction)) cluster.submit(transaction);
        return transaction.id;
      }
      requireSignatures(transaction);
      const simulation = cluster.simulate(transaction, slot);
      if (simulation.err) {
        const message = `Transaction simulation failed: ${describeError(simulation.err)}`;
        throw new RpcError(-32002, message, formatSimulation(simulation));
      }
      cluster.submit(transaction);
      return transaction.id;
    },
  ),

  simulateTransaction: method(
    [
      z.string(),
      options({
        ...view,
        encoding: binaryEncoding,
        sigVerify: flag,
        replaceRecentBlockhash: flag,
        innerInstructions: flag,
        accounts: z.object({ addresses: z.array(address), encoding: accountEncoding.default("base64") }).nullish(),
      }),
    ],
    (cluster, text, { encoding, sigVerify, replaceRecentBlockhash, innerInstructions, accounts, ...wanted }) => {
      if (sigVerify && replaceRecentBlockhash) {
        throw new RpcError(-32602, "sigVerify may not be used with replaceRecentBlockhash");
      }
      const transaction = decode(cluster, text, encoding);
      const slot = slotFor(cluster, wanted);
      if (sigVerify) requireSignatures(transaction);
      const simulation = cluster.simulate(transaction, slot, { isBlockhashReplaced: replaceRecentBlockhash });
      return inContext(slot, {
        ...formatSimulation(simulation),
        ...(accounts && {
          accounts: accounts.addresses.map((key) =>
            simulation.err ? null : formatAccount(key, simulation.readAfter, accounts),
          ),
        }),
        ...(innerInstructions && { innerInstructions: formatInnerInstructions(simulation, transaction.keys, true) }),
        ...(replaceRecentBlockhash && { replacementBlockhash: cluster.blocks.blockhashAt(slot) }),
      });
    },
  ),

  requestAirdrop: method([address, z.int().positive()], (cluster, key, lamports) =>
    airdrop(cluster, key, BigInt(lamports)),
  ),
};
