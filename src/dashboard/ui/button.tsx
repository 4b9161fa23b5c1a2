import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { toProblem } from "../api/send.ts";
import { Icon, type IconName } from "./icon.tsx";
import { toast } from "./toasts.tsx";

export type ButtonKind = "primary" | "secondary" | "danger" | "plain";

interface ButtonProps {
  readonly kind?: ButtonKind;
  readonly icon?: IconName;
  /** For a screen reader, where the text alone does not say what the button acts on. */
  readonly label?: string;
  readonly children?: ComponentChildren;
  /** The button is busy until this ends, and shows what it throws. */
  onClick(): unknown;
}

export function Button({ kind = "secondary", icon, label, children, onClick }: ButtonProps): VNode {
  const [isBusy, setBusy] = useState(false);
  async function press(): Promise<void> {
    if (isBusy) return;
    setBusy(true);
    try {
      await onClick();
    } catch (thrown) {
      toast(toProblem(thrown).message, "bad");
    }
    setBusy(false);
  }
  return (
    <button type="button" class={`button ${kind}`} aria-label={label} aria-disabled={isBusy} onClick={press}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}
