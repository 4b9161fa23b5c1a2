import { z } from "zod";
import { RpcError } from "../../json-rpc.ts";
import { heightAt } from "../blocks.ts";
import { feeOf } from "../fee.ts";
import { decodeMessage } from "../transaction.ts";
import { address, inContext, type Method, method, NODE_VERSION, options, slotFor, view } from "./params.ts";

const SLOTS_IN_EPOCH = 432_000;

export const blockMethods: Record<string, Method> = {
  getHealth: () => "ok",

  getVersion: () => ({ "solana-core": NODE_VERSION, "feature-set": 0 }),

  getSlot: method([options(view)], slotFor),

  getBlockHeight: method([options(view)], (cluster, wanted) => heightAt(slotFor(cluster, wanted))),

  getEpochInfo: method([options(view)], (cluster, wanted) => {
    const slot = slotFor(cluster, wanted);
    return {
      absoluteSlot: slot,
      blockHeight: heightAt(slot),
      epoch: Math.floor(slot / SLOTS_IN_EPOCH),
      slotIndex: slot % SLOTS_IN_EPOCH,
      slotsInEpoch: SLOTS_IN_EPOCH,
      transactionCount: cluster.history.size,
    };
  }),

  getBlockTime: method([z.int()], (cluster, slot) => {
    const unixTime = cluster.blocks.unixTimeAt(slot);
    if (unixTime === undefined) throw new RpcError(-32004, `Block not available for slot ${slot}`);
    return unixTime;
  }),

  getLatestBlockhash: method([options(view)], (cluster, wanted) => {
    const slot = slotFor(cluster, wanted);
    return inContext(slot, cluster.blocks.blockhashAt(slot));
  }),

  isBlockhashValid: method([address, options(view)], (cluster, blockhash, wanted) => {
    const slot = slotFor(cluster, wanted);
    return inContext(slot, cluster.blocks.isValid(blockhash, slot));
  }),

  getFeeForMessage: method([z.base64(), options(view)], (cluster, encoded, wanted) => {
    const slot = slotFor(cluster, wanted);
    const message = decodeMessage(Buffer.from(encoded, "base64"));
    return inContext(slot, cluster.blocks.isValid(message.recentBlockhash, slot) ? feeOf(message) : null);
  }),
};
