import { formatUnits } from "viem/utils";
import type { Merchant } from "../../sandbox/create-merchant.ts";
import type { Chain } from "../../sandbox/start-chain.ts";
import { type Sandbox, startSandbox } from "../../sandbox/start-sandbox.ts";
import { awaitFinalStatus, buy } from "./buy.ts";
import { PAID_PATH, PRICE, startShop } from "./start-shop.ts";

const AGENT_USDC = 100_000_000n;

interface Demo {
  readonly sandbox: Sandbox;
  readonly merchant: Merchant;
  readonly resourceUrl: string;
}

/**
 * Without `once` it returns with everything still running. A signal then ends the process, and the sandbox's children
 * and directories go with it.
 */
export async function runDemo({ port, once }: { port: number; once: boolean }): Promise<number> {
  await using stack = new AsyncDisposableStack();
  const sandbox = stack.adopt(await startSandbox({ port, cron: true, onLog: printTrouble }), (started) =>
    started.stop(),
  );
  const merchant = await sandbox.createMerchant();
  const shop = stack.adopt(await startShop(sandbox, merchant), (started) => started.stop());
  const demo = { sandbox, merchant, resourceUrl: shop.url + PAID_PATH };

  console.log(`\nAn agent buys ${demo.resourceUrl} for ${formatUnits(PRICE, 6)} USDC on each chain:\n`);
  const hashes: (string | undefined)[] = [];
  for (const chain of sandbox.chains) hashes.push(await payOn(chain, demo));
  const confirmed = hashes.filter((hash) => hash !== undefined);
  console.log(`\n${confirmed.length} of ${hashes.length} payments confirmed.`);
  if (once) return confirmed.length === hashes.length ? 0 : 1;

  printAccess(demo, confirmed[0]);
  stack.move();
  return 0;
}

/** Buys the resource and prints how it went. Gives the payment's hash if it confirmed. */
async function payOn(chain: Chain, { sandbox, merchant, resourceUrl }: Demo): Promise<string | undefined> {
  const label = `  ${chain.network.label.padEnd(15)}`;
  const payer = await chain.newPayer(AGENT_USDC);
  const startMs = performance.now();
  const purchase = await buy(resourceUrl, chain.network, payer);
  if (!purchase.isServed) {
    console.log(`${label}not served: ${purchase.reason}`);
    return undefined;
  }
  const status = await awaitFinalStatus(`${sandbox.url}/v1/status/${purchase.hash}`, merchant.apiKey);
  const seconds = ((performance.now() - startMs) / 1000).toFixed(1);
  console.log(
    `${label}served in ${purchase.servedMs.toFixed(0).padStart(4)} ms, ${status} after ${seconds} s  ${purchase.hash}`,
  );
  return status === "confirmed" ? purchase.hash : undefined;
}

function printAccess({ sandbox, merchant }: Demo, hash: string | undefined): void {
  const rows = [
    ["Facilitator URL", `${sandbox.url}/v1`],
    ["API key", merchant.apiKey],
    ["Admin token", sandbox.adminToken],
    ...sandbox.chains.map(({ network, url }) => [`${network.label} RPC`, url] as const),
  ] as const;
  console.log(`
Farebox is running at ${sandbox.url}

${rows.map(([name, value]) => `  ${name.padEnd(19)}${value}`).join("\n")}

Try:
  curl -H "Authorization: Bearer ${merchant.apiKey}" ${sandbox.url}/v1/${hash ? `status/${hash}` : "supported"}

Ctrl-C stops everything.`);
}

function printTrouble(line: string, level: string): void {
  if (level === "error" || level === "warn") console.error(`worker: ${line}`);
}
