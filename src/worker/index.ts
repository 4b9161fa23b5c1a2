import { app } from "./app.ts";
import { runJobs } from "./operations/run-jobs.ts";

export { MerchantGate } from "./access/merchant-gate.ts";
export { Relayer } from "./chains/evm/relayer.ts";
export { PayerLedger } from "./settlement/payer-ledger.ts";

export default {
  fetch: app.fetch,
  scheduled: (_controller, env) => runJobs(env),
} satisfies ExportedHandler<Env>;
