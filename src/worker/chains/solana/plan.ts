import type { SolanaNetwork } from "../../../contract/networks.ts";
import type { Rpc } from "../rpc.ts";
import type { FeePayers } from "./fee-payers.ts";

export interface SolanaSetup {
  readonly network: SolanaNetwork;
  readonly rpc: Rpc;
  readonly feePayers: FeePayers;
}

/** A checked payment. */
export interface Plan {
  /** In base64, without the fee payer's signature. */
  readonly transaction: string;
  readonly feePayer: string;
  readonly feeLamports: bigint;
  readonly source: string;
  readonly destination: string;
  readonly amount: bigint;
  readonly transferIndex: number;
}

/** A signed payment. */
export interface State {
  readonly transaction: string;
  /** A block height past which the blockhash has expired for certain. Null until tracking needs one. */
  readonly deadline: bigint | null;
}
