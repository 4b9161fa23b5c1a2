import { setTimeout as sleep } from "node:timers/promises";
import { findNetwork, getNetwork, type Network } from "../../contract/networks.ts";
import { SupportedReply } from "../../contract/payments.ts";
import { Settings } from "../../contract/settings.ts";
import type { Values } from "../settings/parse-settings.ts";
import { type Addresses, addressesOf } from "./keys.ts";

const ATTEMPTS = 3;

export interface Funding {
  readonly network: string;
  readonly gasToken: string;
  readonly address: string;
}

function toRows(networks: readonly Network[], addresses: Addresses): Funding[] {
  return networks.flatMap(({ name, family, gasToken }) =>
    addresses[family].map((address) => ({ network: name, gasToken, address })),
  );
}

/** The addresses of these keys, on each network of these settings. */
export async function fundingOfSettings(values: Values): Promise<Funding[]> {
  const urls = Settings.in.shape.RPC_URLS.safeParse(values.RPC_URLS).data ?? {};
  return toRows(Object.keys(urls).map(getNetwork), await addressesOf(values));
}

/** The addresses that the running Worker signs with. Undefined if it does not say, as while its DNS is new. */
export async function fundingOfWorker(url: string): Promise<Funding[] | undefined> {
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    const reply = await fetch(new URL("/v1/supported", url), { signal: AbortSignal.timeout(10_000) })
      .then(async (response) => SupportedReply.safeParse(await response.json()).data)
      .catch(() => undefined);
    if (reply) {
      const networks = new Set(reply.kinds.flatMap((kind) => findNetwork(kind.network) ?? []));
      return toRows([...networks], { solana: reply.signers["solana:*"] ?? [], evm: reply.signers["eip155:*"] ?? [] });
    }
    if (attempt < ATTEMPTS) await sleep(attempt * 1000);
  }
  return undefined;
}
