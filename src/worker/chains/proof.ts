import { PROOF_REASONS, type ProofReason } from "../../contract/proofs.ts";

/** What a transaction has to show. */
export interface Demand {
  readonly payTo: string;
  readonly minAmount: bigint;
  /** Replaces the network's depth. */
  readonly minConfirmations: number | undefined;
  readonly maxAgeMs: number;
}

/** A transfer that is on chain. */
export interface Proof {
  readonly kind: "proof";
  readonly hash: string;
  readonly payer: string;
  /** Everyone whose USDC it may have been, the payer included. Balances do not show who paid whom. */
  readonly senders: readonly string[];
  /** The key that the transfer would have had as an `exact` payment, where it could have been one. */
  readonly claimKey: string;
  /** What it paid, which may be more than was asked. */
  readonly amount: bigint;
  readonly height: bigint;
  readonly landedAtMs: number;
}

export interface Rejection {
  readonly kind: "rejected";
  readonly reason: ProofReason;
  readonly detail: string;
}

export function rejected(reason: ProofReason, detail: string = PROOF_REASONS[reason]): Rejection {
  return { kind: "rejected", reason, detail };
}

export function tooLow(paid: bigint, { minAmount }: Demand): Rejection {
  return rejected("amount_too_low", `Paid ${paid}, required ${minAmount}.`);
}

/** The rules that hold on every chain, for a transfer that is `depth` blocks deep. */
export function checkStanding(proof: Proof, depth: bigint, minDepth: number, { maxAgeMs }: Demand): Proof | Rejection {
  if (proof.amount > Number.MAX_SAFE_INTEGER) return rejected("transfer_not_found", "It pays more than can be booked.");
  if (depth < minDepth) return rejected("insufficient_confirmations", `It has ${depth} of ${minDepth} confirmations.`);
  return Date.now() - proof.landedAtMs > maxAgeMs ? rejected("payment_expired") : proof;
}
