import { attempt } from "../../core/log.ts";
import { DAY_MS, giveWay, SECOND_MS, sleep } from "../../core/time.ts";
import {
  type Invalid,
  invalid,
  type Terms,
  type Transfer,
  type Unavailable,
  unavailable,
  type Valid,
} from "../chain.ts";
import { checkAmount } from "../check-amount.ts";
import { applyProtocol } from "./apply-protocol.ts";
import type { Authorization } from "./decode.ts";
import type { EvmSetup } from "./evm-setup.ts";
import { bundle } from "./multicall.ts";
import type { Plan } from "./plan.ts";
import { hasCode, type Simulation, simulate } from "./simulate.ts";
import { transferCall } from "./usdc.ts";

/** About half as much again as a plain transfer to a new holder uses. Only what is used is paid for. */
export const PLAIN_GAS = 160_000n;
/** x402's own margin: with less time left, the transaction would expire on its way. */
const MIN_LIFE_MS = 6 * SECOND_MS;
const MIN_OPTIMISTIC_LIFE_MS = 30 * SECOND_MS;
/** A payer's clock may be this far ahead. The payment waits for its time, and is not refused. */
const MAX_CLOCK_SKEW_MS = 15 * SECOND_MS;
/** A node whose latest block is older than this is behind. */
export const STALE_BLOCK_MS = 60 * SECOND_MS;

interface Facts extends Simulation {
  readonly hasCode: boolean;
}

function toMs(seconds: bigint): number {
  return Number(seconds) * SECOND_MS;
}

/** The rules that need neither the chain nor the signature. */
function checkTerms(
  { network }: EvmSetup,
  authorization: Authorization,
  terms: Terms,
  nowMs: number,
): Invalid | undefined {
  const { name, version } = network.eip712;
  if ((terms.extra.name ?? name) !== name) {
    return invalid("invalid_exact_evm_token_name_mismatch", `USDC's EIP-712 name on ${network.name} is "${name}".`);
  }
  if (String(terms.extra.version ?? version) !== version) return invalid("invalid_exact_evm_token_version_mismatch");
  if (authorization.to !== terms.payTo) return invalid("invalid_exact_evm_recipient_mismatch");
  const lifeMs = toMs(authorization.validBefore) - nowMs;
  if (lifeMs < MIN_LIFE_MS) return invalid("invalid_exact_evm_payload_authorization_valid_before");
  if (lifeMs > DAY_MS + MAX_CLOCK_SKEW_MS) {
    return invalid("invalid_exact_evm_payload_authorization_valid_before", "validBefore is more than 24 hours away.");
  }
  if (toMs(authorization.validAfter) > nowMs + MAX_CLOCK_SKEW_MS) {
    return invalid("invalid_exact_evm_payload_authorization_valid_after");
  }
  return checkAmount(authorization.value, terms.amount, "invalid_exact_evm_payload_authorization_value_mismatch");
}

function isStale(facts: Facts): boolean {
  return Date.now() - toMs(facts.blockTimeSeconds) > STALE_BLOCK_MS;
}

/** One round of reads, repeated only while the chain's clock has yet to pass `validAfter`. */
async function readFacts(setup: EvmSetup, authorization: Authorization): Promise<Facts | undefined> {
  const giveUpAtMs = Date.now() + 4 * setup.network.blockTimeMs;
  for (;;) {
    const facts = await attempt("simulate", () =>
      setup.rpc.ask(
        async (node): Promise<Facts> => {
          const [simulation, isContract] = await Promise.all([
            simulate(node, setup, authorization),
            hasCode(node, authorization.from),
          ]);
          return { ...simulation, hasCode: isContract };
        },
        { isDoubtful: (facts) => facts.revert !== null || isStale(facts), heightOf: (facts) => facts.blockNumber },
      ),
    );
    if (!facts || facts.blockTimeSeconds > authorization.validAfter) return facts;
    if (Date.now() > giveUpAtMs) return undefined;
    await sleep(setup.network.blockTimeMs / 4);
  }
}

function explain({ revert, isUsed, balance }: Facts, { value }: Authorization): Invalid | undefined {
  if (revert === null) return undefined;
  if (isUsed) return invalid("invalid_exact_evm_nonce_already_used");
  if (/invalid signature|ECRecover/i.test(revert)) return invalid("invalid_exact_evm_signature");
  if (/is expired/i.test(revert)) return invalid("invalid_exact_evm_payload_authorization_valid_before");
  if (balance < value) return invalid("invalid_exact_evm_insufficient_balance");
  return invalid("invalid_exact_evm_transaction_simulation_failed", `The transfer fails in simulation: ${revert}`);
}

export async function check(
  setup: EvmSetup,
  { body: authorization, terms }: Transfer<Authorization>,
): Promise<Valid<Plan> | Invalid | Unavailable> {
  const wrongTerms = checkTerms(setup, authorization, terms, Date.now());
  if (wrongTerms) return wrongTerms;
  const earlyMs = toMs(authorization.validAfter) - Date.now();
  if (earlyMs > 0) await sleep(earlyMs + 1);

  // Nearly every payer is a plain key, so its signature is checked as one while the reads are on their way.
  const asPlainKey = giveWay().then(() =>
    applyProtocol(setup, authorization, terms, { hasCode: false, acceptsSignature: false }),
  );
  const [facts, plainKeyFault] = await Promise.all([readFacts(setup, authorization), asPlainKey]);
  if (!facts) return unavailable("rpc_unreachable");
  const reverted = explain(facts, authorization);
  const acceptsSignature = reverted?.reason !== "invalid_exact_evm_signature";
  const brokenRule = facts.hasCode
    ? await applyProtocol(setup, authorization, terms, { hasCode: true, acceptsSignature })
    : plainKeyFault;
  const fault = brokenRule ?? reverted;
  // A node that is behind may not know of the payer's money or wallet yet.
  if (fault) return isStale(facts) ? unavailable("rpc_unreachable") : fault;

  const { deployment } = facts;
  const transfer = transferCall(setup.network.usdc, authorization);
  const isSmart = facts.hasCode || deployment !== undefined;
  const hasTime = toMs(authorization.validBefore) - Date.now() >= MIN_OPTIMISTIC_LIFE_MS;
  return {
    kind: "valid",
    isPlain: !isSmart && hasTime && !isStale(facts),
    // A second deployment can burn all its gas, so such payments go one at a time.
    spendsOwnBalance: !deployment,
    sourceOwner: null,
    balance: { amount: facts.balance, height: facts.blockNumber },
    plan: {
      authorization,
      call: deployment ? bundle([deployment, transfer]) : transfer,
      gas: isSmart ? setup.smartWalletMaxGas : PLAIN_GAS,
    },
  };
}
