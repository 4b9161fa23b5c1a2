import { SECOND_MS } from "../core/time.ts";

let firstAskedAtMs: number | undefined;

/** Counts from the deploy. A local runtime may not say when that was, and then it counts from the first ask. */
export function uptimeSeconds(env: Env, nowMs: number): number {
  firstAskedAtMs ??= nowMs;
  const deployedAtMs = Date.parse(env.VERSION?.timestamp ?? "") || firstAskedAtMs;
  return Math.max(0, Math.floor((nowMs - deployedAtMs) / SECOND_MS));
}
