import { createKeyPairSignerFromBytes, getBase58Encoder } from "@solana/kit";
import type { SchemeNetworkClient, SettleResponse } from "@x402/core/types";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { ExactSvmScheme } from "@x402/svm/exact/client";
import { privateKeyToAccount } from "viem/accounts";
import { getNetwork } from "../../contract/networks.ts";
import type { Agent } from "../dev/agent-file.ts";
import { readPaymentHeaders } from "../dev/buy.ts";

export interface Outcome {
  readonly status: number;
  readonly receipt: SettleResponse | null;
  /** Null when the resource was paid for and served. */
  readonly problem: string | null;
  readonly bytes: Uint8Array;
}

async function toScheme({ network, rpcUrl, secret }: Agent["wallets"][number]): Promise<SchemeNetworkClient> {
  if (getNetwork(network).family === "evm") return new ExactEvmScheme(privateKeyToAccount(`0x${secret.slice(2)}`));
  return new ExactSvmScheme(await createKeyPairSignerFromBytes(getBase58Encoder().encode(secret)), { rpcUrl });
}

export async function payWith(wallets: Agent["wallets"], url: URL, init: RequestInit): Promise<Outcome> {
  // The money is not real, so no price is too high.
  const client = new x402Client().setSpendControls(false);
  for (const wallet of wallets) client.register(getNetwork(wallet.network).id, await toScheme(wallet));
  const reach: typeof fetch = (...args) =>
    fetch(...args).catch((cause: unknown) => {
      throw new Error(`${url.origin} could not be reached. Is the server running?`, { cause });
    });
  const response = await wrapFetchWithPayment(reach, client)(url, { ...init, redirect: "manual" });
  const bytes = await response.bytes();
  const { settlement, reason } = readPaymentHeaders(response);
  const unpaid = response.ok ? "served without payment; no paywall covers this request" : "nothing was paid";
  const problem = settlement?.success && response.status < 400 ? null : (reason ?? unpaid);
  return { status: response.status, receipt: settlement ?? null, problem, bytes };
}
