import type { SchemeNetworkServer } from "@x402/core/types";
import { findNetwork } from "../../contract/networks.ts";

/**
 * The merchant's side of `exact`, for both chain families. The official ones would bring viem and @solana/kit along,
 * to look up an asset and an amount that a paywall's offers already state.
 */
const exact: SchemeNetworkServer = {
  scheme: "exact",
  defaultAssetTransferMethod: "default",
  paymentFlows: { default: { supported: ["authorization"], default: "authorization" } },
  async parsePrice(price) {
    if (typeof price !== "object") throw new TypeError("Expected an asset and an amount in base units");
    return price;
  },
  async enhancePaymentRequirements(requirements, kind) {
    const network = findNetwork(requirements.network);
    const domain = network?.family === "evm" ? network.eip712 : {};
    return { ...requirements, extra: { ...domain, ...kind.extra, ...requirements.extra } };
  },
};

/** The schemes that a paywall can be paid by. */
export const SCHEMES = { exact } as const satisfies Record<string, SchemeNetworkServer>;
export type Scheme = keyof typeof SCHEMES;
