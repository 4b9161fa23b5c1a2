import { randomBytes } from "node:crypto";
import type { Merchant } from "../sandbox/create-merchant.ts";
import { type Sandbox, type SandboxOptions, startSandbox } from "../sandbox/start-sandbox.ts";
import { readBody, serveLoopback } from "../sandbox/system/loopback.ts";
import { times, waitUntil } from "./drive.ts";

export const ROUND_TRIP_MS = 40;
const NETWORKS = ["solana", "base"];
const LISTED_ADDRESSES = 1000;

/** Farebox on local copies of Solana and Base, as a live merchant would use it. */
export interface Site {
  readonly sandbox: Sandbox;
  /** A live merchant with a webhook URL. Its limits and gas budgets are enforced, and too high to bind. */
  newMerchant(): Promise<Merchant>;
  /** Waits until every payment has ended and every webhook is delivered. */
  quiesce(): Promise<void>;
}

/** A sanctions list of the real one's form and number of addresses, none of which pays here. */
function inventSanctionsList(): string {
  const entries = times(LISTED_ADDRESSES, (uid) => {
    const id = `<idType>Digital Currency Address - ETH</idType><idNumber>0x${randomBytes(20).toString("hex")}</idNumber>`;
    return `<sdnEntry><uid>${uid}</uid><lastName>Entry ${uid}</lastName><idList><id>${id}</id></idList></sdnEntry>`;
  });
  const about = `<publshInformation><Publish_Date>01/01/2026</Publish_Date></publshInformation>`;
  return `<?xml version="1.0"?><sdnList>${about}${entries.join("")}</sdnList>`;
}

export async function startSite(stack: AsyncDisposableStack, options: SandboxOptions): Promise<Site> {
  const list = inventSanctionsList();
  const outside = await serveLoopback(async (request, response) => {
    await readBody(request);
    response.end(request.method === "GET" ? list : "");
  });
  stack.defer(outside.stop);
  const vars = { SANCTIONS_URL: `${outside.url}/SDN.XML` };
  const sandbox = await startSandbox({ networks: NETWORKS, rpcDelayMs: ROUND_TRIP_MS, cron: true, vars, ...options });
  stack.defer(sandbox.stop);
  await sandbox.worker.runCron();

  const gasBudgets = Object.fromEntries(sandbox.chains.map(({ network }) => [network.id, String(10n ** 21n)]));
  const unfinished = `select 1 from transactions where ended_at_ms is null
    union all select 1 from deliveries where due_at_ms is not null limit 1`;
  return {
    sandbox,
    newMerchant: () => sandbox.createMerchant({ mode: "live", gasBudgets, webhookUrl: `${outside.url}/webhook` }),
    quiesce: () => waitUntil("all is finished", async () => (await sandbox.worker.sql(unfinished)).length === 0),
  };
}
