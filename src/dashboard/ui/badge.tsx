import type { ComponentChildren, VNode } from "preact";

export type Tone = "good" | "bad" | "warning" | "info" | "neutral";

/** How each value of a status is shown. */
export type Looks<Status extends string> = Readonly<Record<Status, { readonly label: string; readonly tone: Tone }>>;

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Status<Name extends string>({ looks, of }: { looks: Looks<Name>; of: Name }): VNode {
  return <Badge tone={looks[of].tone}>{looks[of].label}</Badge>;
}
