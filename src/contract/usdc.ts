// Free of zod, so that a page can use it without loading the schemas.

export const USDC_DECIMALS = 6;

/** Reads "0.01" as 10000n. Anything but a plain decimal of six places at most is undefined. */
export function parseUsdc(text: string): bigint | undefined {
  const match = /^(?=\.?\d)(\d{0,10})(?:\.(\d{1,6}))?$/.exec(text.trim());
  return match ? BigInt(`${match[1]}${(match[2] ?? "").padEnd(USDC_DECIMALS, "0")}`) : undefined;
}

/** Writes 10000n as "0.01". */
export function formatUsdc(amount: bigint): string {
  const digits = (amount < 0n ? -amount : amount).toString().padStart(USDC_DECIMALS + 1, "0");
  const fraction = digits.slice(-USDC_DECIMALS).replace(/0+$/, "");
  return `${amount < 0n ? "-" : ""}${digits.slice(0, -USDC_DECIMALS)}${fraction && `.${fraction}`}`;
}
