import type { FacilitatorEvmSigner } from "@x402/evm";
import { ExactEvmScheme } from "@x402/evm/exact/facilitator";
import { isReason } from "../../../contract/reasons.ts";
import { type Invalid, invalid, type Terms } from "../chain.ts";
import type { Authorization } from "./decode.ts";
import type { EvmSetup } from "./evm-setup.ts";

const ERC1271_VALID = "0x1626ba7e";

/** What is known of the payer's account. */
export interface Wallet {
  readonly hasCode: boolean;
  /** For one with code: whether it accepts the signature. */
  readonly acceptsSignature: boolean;
}

function refuse(): Promise<never> {
  return Promise.reject(new Error("Verifying needs only reads"));
}

/** Serves the package's reads from what is known, so that it makes none. Its simulation passes: ours is the one that counts. */
function knowing(authorization: Authorization, wallet: Wallet): FacilitatorEvmSigner {
  return {
    getAddresses: () => [],
    getCode: async ({ address }) => (address !== authorization.from || wallet.hasCode ? "0x01" : "0x"),
    readContract: async ({ functionName }) => {
      if (functionName === "isValidSignature") return wallet.acceptsSignature ? ERC1271_VALID : "0x";
      const passed = { success: true, returnData: "0x" };
      return functionName === "tryAggregate" ? [passed, passed] : undefined;
    },
    verifyTypedData: refuse,
    writeContract: refuse,
    sendTransaction: refuse,
    waitForTransactionReceipt: refuse,
  };
}

/** Applies the x402 package's rules for the `exact` scheme: the signature, the factory, the terms and the time window. */
export async function applyProtocol(
  { network, walletFactories }: EvmSetup,
  authorization: Authorization,
  terms: Terms,
  wallet: Wallet,
): Promise<Invalid | undefined> {
  const { signature, ...fields } = authorization;
  const accepted = {
    scheme: "exact",
    network: network.id,
    asset: network.usdc,
    amount: String(terms.amount),
    payTo: terms.payTo,
    maxTimeoutSeconds: 0,
    extra: network.eip712,
  };
  const scheme = new ExactEvmScheme(knowing(authorization, wallet), { eip6492AllowedFactories: [...walletFactories] });
  const payload = { x402Version: 2, accepted, payload: { signature, authorization: fields } };
  // It throws on a signature that only ends like an ERC-6492 one.
  const result = await scheme.verify(payload, accepted).catch(() => undefined);
  if (result?.isValid) return undefined;
  const reason = result?.invalidReason ?? "";
  return invalid(isReason(reason) ? reason : "invalid_exact_evm_signature");
}
