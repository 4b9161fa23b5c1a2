import { z } from "zod";
import { SolanaAddress } from "./addresses.ts";
import { BaseUnits, Digits } from "./amounts.ts";
import { SettleReply } from "./payments.ts";

export const PrepareSettlement = z
  .object({
    agentAddress: SolanaAddress,
    merchantId: z.guid().toLowerCase().meta({ description: "The caller's own" }),
    amount: BaseUnits,
    network: z.string().max(100).default("solana:EtWTRABZaYq6iMfeYKouRu166VU2xqa1"),
  })
  .meta({ id: "PrepareSettlement" });
export type PrepareSettlement = z.input<typeof PrepareSettlement>;

export const PreparedSettlement = z
  .object({
    success: z.literal(true),
    transactionId: z.uuid().meta({ description: "The id to submit it under, and of its transaction from then on" }),
    settlementType: z.literal("direct"),
    accounts: z.object({
      config: z.string(),
      merchantAccount: z.string(),
      merchantUsdcAta: z.string(),
      agent: z.string(),
    }),
    amount: Digits,
    fee: Digits.meta({ description: "The program's share, which comes out of the amount" }),
    network: z.string(),
    transaction: z.string().meta({ description: "A legacy transaction in base64, for the agent to sign" }),
    expiresAt: z.iso.datetime(),
  })
  .meta({ id: "PreparedSettlement" });
export type PreparedSettlement = z.infer<typeof PreparedSettlement>;

export const SubmitSettlement = z.object({
  transaction: z
    .string()
    .min(1)
    .meta({ description: "The prepared transaction with the agent's signature, in base64" }),
});
export type SubmitSettlement = z.input<typeof SubmitSettlement>;

export const SubmittedSettlement = SettleReply.extend({ transactionId: z.uuid() });
export type SubmittedSettlement = z.infer<typeof SubmittedSettlement>;
