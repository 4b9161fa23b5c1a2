import { getBase58Decoder, getBase58Encoder } from "@solana/kit";
import { TOKEN_PROGRAM_ADDRESS } from "@solana-program/token";
import { Wire } from "../../../src/worker/chains/solana/wire.ts";
import { sha256Hex } from "../../../src/worker/core/ids.ts";
import type { Node } from "../platform/nodes.ts";
import { SLOT_MS, type SolanaModel } from "./solana-model.ts";

const SLOTS_BEHIND = { processed: 0, confirmed: 1, finalized: 32 };
/** Heights trail slots, so that taking one for the other shows. */
const SKIPPED_SLOTS = 20_000;
/** A node calls itself healthy until it is this far behind. */
const HEALTHY_LAG_SLOTS = 128;
/** Older statuses are found only by a search of the history. */
const RECENT_SLOTS = 300;

interface Options {
  readonly commitment?: keyof typeof SLOTS_BEHIND;
  readonly preflightCommitment?: keyof typeof SLOTS_BEHIND;
  readonly minContextSlot?: number;
  readonly searchTransactionHistory?: boolean;
}

export function blockhashOf(slot: number): string {
  const bytes = Buffer.alloc(32, 7);
  bytes.writeUInt32BE(slot, 28);
  return getBase58Decoder().decode(bytes);
}

function tokenAccount(amount: bigint) {
  const data = Buffer.alloc(165);
  data.writeBigUInt64LE(amount, 64);
  return { owner: TOKEN_PROGRAM_ADDRESS, data: [data.toString("base64"), "base64"] };
}

function statusOf(model: SolanaModel, signature: string, tip: number, { searchTransactionHistory }: Options) {
  const landing = [...model.landed.values()].find((each) => each.signature === signature && each.slot <= tip);
  if (!landing || (tip - landing.slot > RECENT_SLOTS && !searchTransactionHistory)) return null;
  const level = Object.entries(SLOTS_BEHIND).findLast(([, behind]) => tip - landing.slot >= behind);
  return { slot: landing.slot, err: landing.err, confirmationStatus: level?.[0] };
}

export function solanaNode(model: SolanaModel): Node {
  return (method, params: never[], lagMs) => {
    const lagSlots = Math.floor(lagMs / SLOT_MS);
    const tip = model.slot() - lagSlots;
    const [first] = params;
    const options: Options = params.at(-1) ?? {};
    const slot = tip - SLOTS_BEHIND[options.commitment ?? options.preflightCommitment ?? "finalized"];
    const inContext = (value: unknown, at = slot) => ({ result: { context: { slot: at }, value } });
    if (slot < (options.minContextSlot ?? 0)) return { error: { code: -32016, message: "Minimum context slot" } };
    switch (method) {
      case "getGenesisHash":
        return { result: model.network.id.replace("solana:", "") };
      case "getHealth":
        return lagSlots > HEALTHY_LAG_SLOTS ? { error: { code: -32005, message: "Node is behind" } } : { result: "ok" };
      case "getSlot":
        return { result: slot };
      case "getBlockHeight":
        return { result: slot - SKIPPED_SLOTS };
      case "getBlockTime":
        return { result: Math.floor(model.timeMsOf(first) / 1000) };
      case "isBlockhashValid":
        return inContext(model.isBlockhashValid(Buffer.from(getBase58Encoder().encode(first)).readUInt32BE(28), slot));
      case "getMultipleAccounts":
        return inContext(
          (first as string[]).map((each) => tokenAccount(model.wallets.balanceAt(model.owners.get(each) ?? "", slot))),
        );
      case "getSignatureStatuses":
        return inContext(
          (first as string[]).map((signature) => statusOf(model, signature, tip, options)),
          tip,
        );
      case "simulateTransaction":
      case "sendTransaction": {
        const wire = new Wire(first);
        const transaction = model.signed.get(sha256Hex(wire.messageBytes));
        if (!transaction) return { error: { code: -32003, message: "Signature verification failure" } };
        const err = model.errorAt(transaction, slot);
        if (method === "simulateTransaction") return inContext({ err });
        if (err) return { error: { code: -32002, message: "Transaction simulation failed", data: { err } } };
        const signature = getBase58Decoder().decode(wire.signature(0));
        model.forward(transaction, signature);
        return { result: signature };
      }
      default:
        return { error: { code: -32601, message: `${method} is not modelled` } };
    }
  };
}
