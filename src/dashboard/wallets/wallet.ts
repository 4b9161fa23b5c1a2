import type { Network } from "../../contract/networks.ts";
import type { PaymentOffer } from "../../contract/payments.ts";

/** A wallet in the browser, of either family. */
export interface Wallet {
  readonly name: string;
  /** The addresses that the person lets this page use, the chosen one first. */
  connect(): Promise<readonly string[]>;
  /** Gives the `exact` scheme's payload. `nowMs` is Farebox's time, since the device's clock may be wrong. */
  sign(offer: PaymentOffer, from: string, nowMs: number): Promise<object>;
}

export function toPaymentPayload(accepted: PaymentOffer, payload: object): object {
  return { x402Version: 2, accepted, payload };
}

/** Wallets throw plain objects as often as errors. */
function readThrown(thrown: unknown): { code: unknown; message: string } {
  const { code, message } = Object(thrown);
  return { code, message: String(message ?? thrown) };
}

/** 4001 is EIP-1193's code, which most Solana wallets use too. The others only say it in words. */
export function isDeclined(thrown: unknown): boolean {
  const { code, message } = readThrown(thrown);
  return code === 4001 || /user (rejected|denied|declined|cancell?ed)/i.test(message);
}

export function explainWallet({ name }: Wallet, { label }: Network, thrown: unknown): string {
  const { code, message } = readThrown(thrown);
  if (isDeclined(thrown)) return `The request was declined in ${name}.`;
  if (code === -32002) return `A request is already waiting in ${name}. Answer it, and try again.`;
  if (code === 4902) return `Switch ${name} to ${label}, and try again.`;
  return `There was a problem in ${name}: ${message.slice(0, 200).replace(/\.$/, "")}.`;
}
