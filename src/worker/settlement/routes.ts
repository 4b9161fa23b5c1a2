import type { ErrorCode } from "../../contract/errors.ts";
import { findNetwork } from "../../contract/networks.ts";
import { PaymentRequest, SettleReply, SupportedReply, VerifyReply } from "../../contract/payments.ts";
import { type Caller, merchantRoute } from "../access/merchant-route.ts";
import { publicRoute } from "../access/plain-routes.ts";
import { openChains } from "../chains/open-chains.ts";
import type { ApiError } from "../core/errors.ts";
import type { Call, Route } from "../core/http.ts";
import { newId } from "../core/ids.ts";
import { explain } from "./explain.ts";
import { normalise, type Payment } from "./normalise.ts";
import { dropHold, settle } from "./settle.ts";
import { verify } from "./verify.ts";

const PAYMENT_ERRORS: readonly ErrorCode[] = [
  "UNSUPPORTED_NETWORK",
  "MODE_MISMATCH",
  "AGENT_REVOKED",
  "AGENT_PAUSED",
  "PER_TX_LIMIT_EXCEEDED",
  "DAILY_LIMIT_EXCEEDED",
  "PAYER_BUSY",
  "CHANNEL_UNAVAILABLE",
  "SHUTTING_DOWN",
];

function readPayment(
  call: Call,
  caller: Caller,
  body: PaymentRequest,
): Payment & { readonly payer: string | undefined } {
  try {
    const payment = normalise(call.env, body);
    call.notes.network = payment.chain.network.id;
    return { ...payment, payer: payment.transfer.kind === "transfer" ? payment.transfer.payer : undefined };
  } catch (thrown) {
    dropHold(call, caller);
    throw thrown;
  }
}

function messageOf({ refusal, message }: ApiError, what: "Settlement" | "Verification"): string {
  return refusal.code === "INTERNAL_ERROR" ? `${what} failed due to an internal error` : message;
}

const getSupported = publicRoute(
  { method: "get", path: "/v1/supported", tag: "Payments", summary: "List what can be settled", reply: SupportedReply },
  ({ env }) => {
    const chains = openChains(env);
    const kindsIn = (x402Version: 1 | 2): SupportedReply["kinds"] =>
      chains.map((chain) => {
        const { family, id, name } = chain.network;
        const feePayer = family === "solana" ? chain.signers()[0] : undefined;
        return {
          x402Version,
          scheme: "exact",
          network: x402Version === 2 ? id : name,
          ...(feePayer && { extra: { feePayer } }),
        };
      });
    const signers = chains.map((chain) => [chain.network.id.replace(/:.*/, ":*"), [...chain.signers()]]);
    return { kinds: [...kindsIn(2), ...kindsIn(1)], extensions: [], signers: Object.fromEntries(signers) };
  },
);

const postVerify = merchantRoute(
  {
    method: "post",
    path: "/v1/verify",
    tag: "Payments",
    summary: "Check a payment without sending it",
    scopes: ["payments"],
    bucket: "verify",
    body: PaymentRequest,
    reply: VerifyReply,
    errors: PAYMENT_ERRORS,
    errorFields: (error) => ({
      isValid: false,
      invalidReason: error.refusal.code,
      invalidMessage: messageOf(error, "Verification"),
    }),
  },
  async (call, { body, caller }) => {
    const payment = readPayment(call, caller, body);
    const { payer } = payment;
    const objection = await verify(call, caller, payment);
    if (objection?.kind === "unavailable") call.notes.unavailable = objection.cause;
    if (!objection || objection.kind === "success") {
      call.notes.outcome = "valid";
      return { isValid: true, payer };
    }
    const { reason, message } = explain(objection, payment.chain.network);
    Object.assign(call.notes, { outcome: "invalid", reason });
    return { isValid: false, invalidReason: reason, invalidMessage: message, payer };
  },
);

const postSettle = merchantRoute(
  {
    method: "post",
    path: "/v1/settle",
    tag: "Payments",
    summary: "Check a payment and put it on chain",
    scopes: ["payments"],
    bucket: "settle",
    body: PaymentRequest,
    reply: SettleReply,
    errors: [...PAYMENT_ERRORS, "GAS_BUDGET_EXCEEDED"],
    stake({ body: { paymentRequirements } }, call) {
      const networkId = findNetwork(paymentRequirements.network)?.id;
      call.notes.network = networkId;
      return networkId && { paymentId: newId(), networkId, amount: paymentRequirements.amount };
    },
    errorFields: (error, call) => ({
      success: false,
      errorReason: error.refusal.code,
      errorMessage: messageOf(error, "Settlement"),
      transaction: "",
      network: call.notes.network ?? "",
    }),
  },
  async (call, { body, caller }) => {
    const payment = readPayment(call, caller, body);
    const answer = await settle(call, caller, payment);
    if (answer.kind === "unavailable") call.notes.unavailable = answer.cause;
    const { id, name } = payment.chain.network;
    // A v1 client knows networks only by their short names.
    const isV1 = Number(body.x402Version ?? body.paymentPayload.x402Version) === 1;
    const about = {
      network: isV1 && !body.paymentRequirements.network.includes(":") ? name : id,
      payer: payment.payer,
    };
    if (answer.kind === "success") {
      Object.assign(call.notes, { outcome: "success", txHash: answer.hash });
      return {
        success: true,
        transaction: answer.hash,
        ...about,
        ...(answer.isEarly && { extra: { status: "optimistic" as const } }),
      };
    }
    const { reason, message, hash } = explain(answer, payment.chain.network);
    Object.assign(call.notes, { outcome: "failure", reason, txHash: hash || undefined });
    const retryable = answer.kind === "pending";
    return { success: false, errorReason: reason, errorMessage: message, transaction: hash, ...about, retryable };
  },
);

export const settlementRoutes: readonly Route[] = [getSupported, postVerify, postSettle];
