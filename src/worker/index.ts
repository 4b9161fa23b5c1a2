import { app } from "./app.ts";
import { runJobs } from "./operations/run-jobs.ts";
import { handToCouriers } from "./webhooks/courier.ts";

export { MerchantGate } from "./access/merchant-gate.ts";
export { Relayer } from "./chains/evm/relayer.ts";
export { Scoreboard } from "./operations/metrics/scoreboard.ts";
export { PayerLedger } from "./settlement/payer-ledger.ts";
export { Courier } from "./webhooks/courier.ts";

export default {
  fetch: app.fetch,
  queue: handToCouriers,
  scheduled: (_controller, env) => runJobs(env),
} satisfies ExportedHandler<Env>;
