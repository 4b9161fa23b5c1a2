import { z } from "zod";
import { Digits } from "./amounts.ts";
import { FAILURE_REASONS } from "./reasons.ts";

export const TRANSACTION_STATUSES = ["pending", "mempool", "optimistic", "confirmed", "failed"] as const;
export type TransactionStatus = (typeof TRANSACTION_STATUSES)[number];

export const Transaction = z
  .object({
    id: z.uuid(),
    chainId: z.string(),
    txHash: z.string(),
    originalTxHash: z.string().nullable().meta({ description: "The hash first given out, if another one landed" }),
    fromAddress: z.string(),
    toAddress: z.string(),
    agentId: z.uuid().nullable(),
    amount: Digits,
    endpoint: z.string().nullable(),
    gasCost: Digits.meta({ description: "In lamports or wei; 0 until it is known" }),
    gasToken: z.string(),
    status: z.enum(TRANSACTION_STATUSES),
    optimistic: z.boolean(),
    failureReason: z.enum(FAILURE_REASONS).nullable(),
    createdAt: z.iso.datetime(),
    confirmedAt: z.iso.datetime().nullable(),
    failedAt: z.iso.datetime().nullable(),
  })
  .meta({ id: "Transaction" });
export type Transaction = z.infer<typeof Transaction>;
