import { randomBytes } from "node:crypto";
import { toBase58 } from "./base58.ts";

export type Commitment = "processed" | "confirmed" | "finalized";

const SLOTS_BEHIND: Record<Commitment, number> = { processed: 0, confirmed: 1, finalized: 32 };
const BLOCKHASH_LIFETIME_BLOCKS = 150;
const FIRST_SLOT = 400_000_000;
/** Real clusters have skipped slots. With a gap here too, code that takes a slot for a height fails here too. */
const SKIPPED_SLOTS = 12_000_000;

export function heightAt(slot: number): number {
  return slot - SKIPPED_SLOTS;
}

/** The chain of blocks, one a slot: their hashes and times, and how far each commitment level has got. */
export class Blocks {
  readonly #unixTimes: number[] = [];
  readonly #recentHashes = new Map<number, string>();

  constructor() {
    for (let count = 0; count <= SLOTS_BEHIND.finalized; count++) this.add();
  }

  slotAt(commitment: Commitment): number {
    return FIRST_SLOT + this.#unixTimes.length - 1 - SLOTS_BEHIND[commitment];
  }

  commitmentOf(slot: number): Commitment {
    if (slot <= this.slotAt("finalized")) return "finalized";
    return slot <= this.slotAt("confirmed") ? "confirmed" : "processed";
  }

  add(): number {
    this.#unixTimes.push(Math.floor(Date.now() / 1000));
    const slot = this.slotAt("processed");
    this.#recentHashes.set(slot, toBase58(randomBytes(32)));
    this.#recentHashes.delete(this.slotAt("finalized") - BLOCKHASH_LIFETIME_BLOCKS - 1);
    return slot;
  }

  unixTimeAt(slot: number): number | undefined {
    return this.#unixTimes[slot - FIRST_SLOT];
  }

  blockhashAt(slot: number): { blockhash: string; lastValidBlockHeight: number } {
    const blockhash = this.#recentHashes.get(slot);
    if (!blockhash) throw new Error(`Slot ${slot} is not recent`);
    return { blockhash, lastValidBlockHeight: heightAt(slot) + BLOCKHASH_LIFETIME_BLOCKS };
  }

  isValid(blockhash: string, slot: number): boolean {
    for (let age = 0; age <= BLOCKHASH_LIFETIME_BLOCKS; age++) {
      if (this.#recentHashes.get(slot - age) === blockhash) return true;
    }
    return false;
  }
}
