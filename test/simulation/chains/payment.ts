import type { Network } from "../../../src/contract/networks.ts";
import type { Transfer } from "../../../src/worker/chains/chain.ts";

/** A signed payment, with the truth about it that only its chain knows. */
export interface Payment {
  readonly network: Network;
  readonly transfer: Transfer;
  readonly expiresAtMs: number;
  /** Whether a block holds its transfer. */
  hasMoved(): boolean;
  /** Whether a block could yet take it, were the payer to have the money. */
  canStillMove(): boolean;
}
