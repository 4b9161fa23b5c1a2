import type { VNode } from "preact";

/** A bar beside a figure that says the same in words. */
export function Meter({ share, isAlarming }: { share: number; isAlarming?: boolean }): VNode {
  const width = `${Math.min(Math.max(share, 0), 1) * 100}%`;
  return (
    <span class={isAlarming ? "meter alarming" : "meter"} aria-hidden="true">
      <i style={{ width }} />
    </span>
  );
}
