import { SCOPES } from "../../contract/keys.ts";
import { CreatedMerchant, CreateMerchant } from "../../contract/merchants.ts";
import { getNetwork } from "../../contract/networks.ts";
import { mintApiKey } from "../access/api-keys.ts";
import { operatorRoute } from "../access/plain-routes.ts";
import { canonicalAddress } from "../core/addresses.ts";
import { newId, randomHex } from "../core/ids.ts";
import { apiKeys, merchants } from "../core/schema/merchants.ts";
import { seal } from "../core/secrets.ts";
import { enabledNetworks } from "../core/settings.ts";
import { checkMerchant } from "./check-merchant.ts";
import { presentMerchant } from "./present-merchant.ts";

export const createMerchant = operatorRoute(
  {
    method: "post",
    path: "/admin/merchants",
    tag: "Operator",
    summary: "Create a merchant, with its first key",
    body: CreateMerchant,
    status: 201,
    reply: CreatedMerchant,
  },
  async ({ db, settings }, { body }) => {
    const id = newId();
    const mode = body.mode ?? (enabledNetworks(settings).some((network) => network.mode === "live") ? "live" : "test");
    checkMerchant({ ...body, mode }, body, settings);
    const webhookSecret = randomHex(32);
    const budgets = Object.entries(body.gasBudgets ?? {}).map(([name, gas]) => [getNetwork(name).id, String(gas)]);
    const key = mintApiKey({ id, mode }, "First key", SCOPES);
    // The gate is left untouched, so that it is born near the merchant's server and not near the operator.
    const [[row]] = await db.batch([
      db
        .insert(merchants)
        .values({
          id,
          name: body.name,
          mode,
          walletAddress: body.walletAddress,
          evmWalletAddress: body.evmWalletAddress && canonicalAddress(body.evmWalletAddress),
          webhookUrl: body.webhookUrl || null,
          sealedWebhookSecret: seal(settings.DATA_KEY, id, webhookSecret),
          tier: body.tier ?? "standard",
          rateLimits: body.rateLimits ?? {},
          gasBudgets: Object.fromEntries(budgets),
          region: body.region,
          allowAnyRecipient: body.allowAnyRecipient ?? false,
          createdAtMs: Date.now(),
        })
        .returning(),
      db.insert(apiKeys).values(key.row),
    ]);
    if (!row) throw new Error("The insert returned no merchant");
    return { merchant: presentMerchant(row, settings), apiKey: key.apiKey, webhookSecret };
  },
);
