import { BoundedMap } from "../core/bounded-map.ts";
import type { Refusal } from "../core/errors.ts";
import { MINUTE_MS, secondsUntil } from "../core/time.ts";
import { measure } from "./rate-windows.ts";

/** A minute's requests to one link. An open page looks thirty times. */
const LIMITS = { look: 120, pay: 30 } as const;

export type LinkAction = keyof typeof LIMITS;

/** Rate limits for payment links. They are held in memory only: a link's visitor must cost no stored row. */
export class LinkWindows {
  readonly #hitsMs = new BoundedMap<number[]>(10_000);

  admit(linkId: string, action: LinkAction, nowMs: number): Refusal | undefined {
    const key = `${action}:${linkId}`;
    const hitsMs = (this.#hitsMs.get(key) ?? []).filter((atMs) => atMs > nowMs - MINUTE_MS);
    const { remaining, resetAtMs } = measure(hitsMs, LIMITS[action], nowMs);
    if (remaining === 0) return { code: "RATE_LIMITED", retryAfterSeconds: secondsUntil(resetAtMs, nowMs) };
    this.#hitsMs.set(key, [...hitsMs, nowMs]);
    return undefined;
  }
}
