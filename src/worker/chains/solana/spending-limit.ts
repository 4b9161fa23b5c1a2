import { getAddressDecoder } from "@solana/kit";
import { SQUADS_PROGRAM } from "../../../contract/networks.ts";
import type { Allowance } from "../chain.ts";
import type { Account } from "./accounts.ts";

const DISCRIMINATOR = "0ac91ba0dac3de98";
const DAY_SECONDS = 86_400n;
/** By the account's `period`: once, a day, a week, thirty days. */
const PERIODS_SECONDS = [null, DAY_SECONDS, 7n * DAY_SECONDS, 30n * DAY_SECONDS];

interface SpendingLimit {
  readonly mint: string;
  readonly amount: bigint;
  readonly periodSeconds: bigint | null;
  readonly remaining: bigint;
  readonly lastResetSeconds: bigint;
  readonly destinations: readonly string[];
  readonly expirationSeconds: bigint;
}

function parse({ owner, data }: Account): SpendingLimit | undefined {
  if (owner !== SQUADS_PROGRAM || data.length < 135 || data.toString("hex", 0, 8) !== DISCRIMINATOR) return undefined;
  const destinationsAt = 135 + 32 * data.readUInt32LE(131);
  if (data.length < destinationsAt + 4) return undefined;
  const count = data.readUInt32LE(destinationsAt);
  const expirationAt = destinationsAt + 4 + 32 * count;
  const periodSeconds = PERIODS_SECONDS[data.readUInt8(113)];
  if (data.length < expirationAt + 8 || periodSeconds === undefined) return undefined;
  const addressAt = (offset: number): string => getAddressDecoder().decode(data, offset);
  return {
    mint: addressAt(73),
    amount: data.readBigUInt64LE(105),
    periodSeconds,
    remaining: data.readBigUInt64LE(114),
    lastResetSeconds: data.readBigInt64LE(122),
    destinations: Array.from({ length: count }, (_, index) => addressAt(destinationsAt + 4 + 32 * index)),
    expirationSeconds: data.readBigInt64LE(expirationAt),
  };
}

/** What a Squads `SpendingLimit` account still allows to be paid to this wallet. */
export function allowanceOf(
  account: Account | null | undefined,
  usdc: string,
  payTo: string,
  nowSeconds: bigint,
): Allowance {
  const limit = account && parse(account);
  if (!limit) return { remaining: 0n, cause: "not_a_spending_limit" };
  if (limit.mint !== usdc) return { remaining: 0n, cause: "other_mint" };
  if (nowSeconds > limit.expirationSeconds) return { remaining: 0n, cause: "expired" };
  if (limit.destinations.length > 0 && !limit.destinations.includes(payTo))
    return { remaining: 0n, cause: "other_destination" };
  // The account is only reset by its next use, so `remaining` can be out of date.
  const isDue = limit.periodSeconds !== null && nowSeconds - limit.lastResetSeconds > limit.periodSeconds;
  return { remaining: isDue ? limit.amount : limit.remaining, cause: "used_up" };
}
