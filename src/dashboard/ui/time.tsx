import type { VNode } from "preact";

const SHORT = { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" } as const;

/** A moment in the browser's time zone. */
export function Time({ at, isExact }: { at: string; isExact?: boolean }): VNode {
  const date = new Date(at);
  const exact = date.toLocaleString(undefined, { ...SHORT, year: "numeric", second: "2-digit", timeZoneName: "short" });
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return (
    <time dateTime={at} title={exact}>
      {isExact ? exact : date.toLocaleString(undefined, { ...SHORT, year })}
    </time>
  );
}
