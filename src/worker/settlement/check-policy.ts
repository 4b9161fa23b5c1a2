import type { Profile } from "../access/profile.ts";
import { invalid } from "../chains/chain.ts";
import { type Denial, refused } from "./ledger/entry.ts";
import type { Payment } from "./normalise.ts";

/** The rules of the merchant and the operator, which need no chain. */
export function checkPolicy(
  { chain, terms, mismatch }: Payment,
  merchant: Profile,
  minAmount: bigint,
): Denial | undefined {
  const { network } = chain;
  if (network.mode !== merchant.mode) {
    const message = `A ${merchant.mode} merchant cannot take payments on ${network.name}`;
    return refused({ code: "MODE_MISMATCH", message });
  }
  if (!merchant.networks.includes(network.id)) {
    return refused({
      code: "UNSUPPORTED_NETWORK",
      message: `${network.name} is not in the merchant's supportedChains`,
    });
  }
  if (mismatch) return mismatch;
  if (terms.amount < minAmount)
    return invalid("AMOUNT_BELOW_MINIMUM", `The smallest payment is ${minAmount} base units.`);
  if (merchant.allowAnyRecipient || terms.payTo === merchant.wallets[network.family]) return undefined;
  return invalid(
    network.family === "solana"
      ? "invalid_exact_svm_payload_recipient_mismatch"
      : "invalid_exact_evm_recipient_mismatch",
    "payTo is not one of the merchant's wallets.",
  );
}
