import {
  type Address,
  address,
  appendTransactionMessageInstructions,
  blockhash,
  compileTransaction,
  createNoopSigner,
  createTransactionMessage,
  getTransactionEncoder,
  pipe,
  setTransactionMessageFeePayer,
  setTransactionMessageLifetimeUsingBlockhash,
} from "@solana/kit";
import { getSetComputeUnitLimitInstruction, getSetComputeUnitPriceInstruction } from "@solana-program/compute-budget";
import { findAssociatedTokenPda, getTransferCheckedInstruction, TOKEN_PROGRAM_ADDRESS } from "@solana-program/token";
import type { PaymentOffer } from "../../contract/payments.ts";
import { USDC_DECIMALS } from "../../contract/usdc.ts";

const MEMO_PROGRAM = address("MemoSq4gqABAXKb96qnH8TysNcWxMyWCqXgDLGmfcHr");
/** With room for the guards that some wallets add. */
const COMPUTE_UNITS = 100_000;

/**
 * The unsigned transaction of an `exact` payment, with the blockhash of the offer's `extra`. x402's own client would
 * ask a node about the mint, and a page has no node.
 */
export async function buildTransfer(offer: PaymentOffer, from: string): Promise<Uint8Array> {
  const { feePayer = "", recentBlockhash = "" } = offer.extra;
  const mint = address(offer.asset);
  const tokenAccountOf = async (owner: string): Promise<Address> =>
    (await findAssociatedTokenPda({ mint, owner: address(owner), tokenProgram: TOKEN_PROGRAM_ADDRESS }))[0];
  const instructions = [
    // A wallet sets a price of its own where it finds none, and that may be more than Farebox pays.
    getSetComputeUnitLimitInstruction({ units: COMPUTE_UNITS }),
    getSetComputeUnitPriceInstruction({ microLamports: 1n }),
    getTransferCheckedInstruction({
      source: await tokenAccountOf(from),
      mint,
      destination: await tokenAccountOf(offer.payTo),
      authority: createNoopSigner(address(from)),
      amount: BigInt(offer.amount),
      decimals: USDC_DECIMALS,
    }),
    // Without it, two equal transfers under one blockhash would be one transaction.
    { programAddress: MEMO_PROGRAM, data: new TextEncoder().encode(crypto.randomUUID()) },
  ];
  // The height is no part of the bytes.
  const lifetime = { blockhash: blockhash(recentBlockhash), lastValidBlockHeight: 0n };
  const transaction = pipe(
    createTransactionMessage({ version: 0 }),
    (message) => setTransactionMessageFeePayer(address(feePayer), message),
    (message) => setTransactionMessageLifetimeUsingBlockhash(lifetime, message),
    (message) => appendTransactionMessageInstructions(instructions, message),
    compileTransaction,
  );
  return Uint8Array.from(getTransactionEncoder().encode(transaction));
}
