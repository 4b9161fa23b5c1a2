import { z } from "zod";

export { formatUsdc, parseUsdc, USDC_DECIMALS } from "./usdc.ts";

/** D1 counts exactly up to 2^53, which is nine billion USDC. */
const MAX_BASE_UNITS = BigInt(Number.MAX_SAFE_INTEGER);

/** A whole number, given as digits or as a JSON number small enough to be exact. */
export function wholeNumber(hint: string): z.ZodType<bigint, string | number> {
  return z.union([z.string(), z.number()]).transform((value, context) => {
    const digits = String(value).trim();
    if (/^\d{1,78}$/.test(digits) && (typeof value === "string" || Number.isSafeInteger(value))) return BigInt(digits);
    context.addIssue({ code: "custom", message: hint });
    return z.NEVER;
  });
}

/** An amount of USDC in a request. */
export const BaseUnits = wholeNumber('Expected a whole number of base units: 0.01 USDC is "10000"')
  .refine((amount) => amount <= MAX_BASE_UNITS, `Expected at most ${MAX_BASE_UNITS} base units`)
  .meta({ description: "USDC in base units, a millionth each", examples: ["10000"] });

/** An amount of USDC or gas in a reply. */
export const Digits = z.string().regex(/^\d+$/);
