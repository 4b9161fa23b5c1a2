import { z } from "zod";
import { EvmAddress, SolanaAddress } from "./addresses.ts";
import { Digits, wholeNumber } from "./amounts.ts";
import { findNetwork } from "./networks.ts";

export const MODES = ["live", "test"] as const;
export const TIERS = ["standard", "pro"] as const;
export type Tier = (typeof TIERS)[number];

/** Cloudflare's location hints. */
export const REGIONS = ["wnam", "enam", "sam", "weur", "eeur", "apac", "oc", "afr", "me"] as const;
export type Region = (typeof REGIONS)[number];

export const Name = z.string().trim().min(1).max(200);

/** A network by its CAIP-2 id or short name. */
export const KnownNetwork = z.string().refine((spelling) => findNetwork(spelling) !== undefined, "Unknown network");

const PerMinute = z.int().min(1).max(1_000_000);

export const RateLimits = z
  .strictObject({ global: PerMinute, settle: PerMinute, verify: PerMinute, write: PerMinute })
  .meta({ description: "Requests a minute, for each key" });
export type RateLimits = z.infer<typeof RateLimits>;

export const CreateMerchant = z
  .strictObject({
    name: Name,
    walletAddress: SolanaAddress.nullish(),
    evmWalletAddress: EvmAddress.nullish(),
    webhookUrl: z.string().trim().max(2000).nullish(),
    tier: z.enum(TIERS).optional(),
    rateLimits: RateLimits.partial().nullish(),
    mode: z.enum(MODES).optional(),
    region: z.enum(REGIONS).nullish(),
    gasBudgets: z
      .record(KnownNetwork, wholeNumber("Expected a whole number of lamports or wei"))
      .nullish()
      .meta({ description: "Network → lamports or wei a UTC day" }),
    allowAnyRecipient: z.boolean().optional(),
  })
  .meta({ id: "CreateMerchant" });

export const Merchant = z
  .object({
    id: z.uuid(),
    name: z.string(),
    mode: z.enum(MODES),
    walletAddress: z.string().nullable(),
    evmWalletAddress: z.string().nullable(),
    supportedChains: z.array(z.string()),
    webhookUrl: z.string().nullable(),
    optimisticBelow: Digits,
    optimisticLossLimit: Digits,
    tier: z.enum(TIERS),
    rateLimits: RateLimits,
    gasBudgets: z.record(z.string(), Digits),
    region: z.enum(REGIONS).nullable(),
    allowAnyRecipient: z.boolean(),
    suspended: z.boolean(),
    onChainRegistered: z.boolean(),
    createdAt: z.iso.datetime(),
  })
  .meta({ id: "Merchant" });
export type Merchant = z.infer<typeof Merchant>;

export const CreatedMerchant = z
  .object({ merchant: Merchant, apiKey: z.string(), webhookSecret: z.string() })
  .meta({ id: "CreatedMerchant" });
export type CreatedMerchant = z.infer<typeof CreatedMerchant>;
