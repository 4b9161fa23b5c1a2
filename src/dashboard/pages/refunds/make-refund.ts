import { getNetwork, type Network } from "../../../contract/networks.ts";
import type { CreateRefund, Refund, SubmittedRefund } from "../../../contract/refunds.ts";
import { change, read } from "../../api/request.ts";
import { hasCode, Problem } from "../../api/send.ts";
import { shorten } from "../../ui/format.ts";
import { present } from "../../wallets/present.ts";
import { explainWallet, toPaymentPayload, type Wallet } from "../../wallets/wallet.ts";

export type Step = "connecting" | "signing" | "sending" | "waiting";

interface Order {
  readonly request: CreateRefund;
  readonly network: Network;
  /** The merchant's address, which has to sign. */
  readonly from: string;
  readonly wallet: Wallet;
  /** Gives the refund up, until it is signed. */
  readonly signal: AbortSignal;
  onStep(step: Step): void;
}

const TOO_LITTLE = "Your wallet does not hold enough USDC on this network.";
const TOO_SLOW = "The signature came too late. Try again.";
const REFUSALS: Readonly<Record<string, string>> = {
  insufficient_funds: TOO_LITTLE,
  invalid_exact_evm_insufficient_balance: TOO_LITTLE,
  invalid_exact_evm_payload_authorization_valid_before: TOO_SLOW,
  invalid_exact_svm_blockhash_expired: TOO_SLOW,
  invalid_exact_evm_signature: "The signature is not that of your wallet's address.",
};

/** A wallet may never answer, so the wait ends with the signal too. */
function askWallet<Answer>({ wallet, network, signal }: Order, ask: () => Promise<Answer>): Promise<Answer> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    ask().then(resolve, (thrown) => reject(new Problem(`${explainWallet(wallet, network, thrown)} Nothing was sent.`)));
  });
}

async function connect(order: Order): Promise<void> {
  const { wallet, network, from } = order;
  const spell = (address: string): string => (network.family === "evm" ? address.toLowerCase() : address);
  const addresses = await askWallet(order, () => wallet.connect());
  if (addresses.map(spell).includes(spell(from))) return;
  const connected = addresses[0]
    ? `${shorten(addresses[0])} is connected, which is not your wallet`
    : "No account is connected";
  throw new Problem(`${connected}. Switch to ${shorten(from)} in ${wallet.name}, and try again.`);
}

async function sign(order: Order, created: Refund): Promise<object> {
  const needsBlockhash = getNetwork(created.chainId).family === "solana";
  const refund = needsBlockhash ? await read<Refund>(`/v1/refunds/${created.id}?blockhash=true`) : created;
  const { paymentRequirements: offer, fromAddress, createdAt, status } = refund;
  if (!offer) throw new Problem(`The refund is ${status}.`);
  const payload = await askWallet(order, () => order.wallet.sign(offer, fromAddress, Date.parse(createdAt)));
  return toPaymentPayload(offer, payload);
}

export async function cancelRefund({ id }: Refund): Promise<void> {
  await change("POST", `/v1/refunds/${id}/cancel`);
}

/** Starts a refund, has the wallet sign it, and sends it. One that is not sent is cancelled, which frees its share. */
export async function makeRefund(order: Order): Promise<void> {
  const { request, onStep } = order;
  onStep("connecting");
  await connect(order);
  const refund = await change<Refund>("POST", "/v1/refunds", request);
  try {
    onStep("signing");
    const paymentPayload = await sign(order, refund);
    onStep("sending");
    const verdict = await present(
      () => change<SubmittedRefund>("POST", `/v1/refunds/${refund.id}/submit`, { paymentPayload }),
      () => onStep("waiting"),
    );
    if (verdict.kind === "refused") throw new Problem(REFUSALS[verdict.reason] ?? verdict.message);
  } catch (thrown) {
    await cancelRefund(refund).catch((failure) => {
      if (hasCode(failure, "REFUND_ALREADY_SENT")) return;
      throw new Problem("The refund did not finish, and could not be cancelled. See how it stands under Refunds.");
    });
    throw thrown;
  }
}
