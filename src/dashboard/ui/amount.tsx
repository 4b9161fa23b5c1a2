import type { VNode } from "preact";
import { showUsdc } from "./format.ts";

export function Amount({ of }: { of: string | bigint }): VNode {
  return (
    <span class="amount">
      {showUsdc(of)} <small>USDC</small>
    </span>
  );
}
