import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Icon, type IconName } from "../ui/icon.tsx";

interface OutcomeProps {
  /** Without one, something is still under way. */
  readonly icon?: IconName;
  readonly title: string;
  readonly text: string;
  readonly children?: ComponentChildren;
}

/** How a link stands when there is nothing to choose. It takes the focus, so that a screen reader tells of it. */
export function Outcome({ icon, title, text, children }: OutcomeProps): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => heading.current?.focus({ preventScroll: true }), [title]);
  return (
    <div class="outcome">
      {icon ? (
        <span class={`emblem ${icon === "check" ? "good" : "neutral"}`}>
          <Icon name={icon} />
        </span>
      ) : (
        <span class="spinner" />
      )}
      <h2 ref={heading} tabIndex={-1}>
        {title}
      </h2>
      <p class="quiet">{text}</p>
      {children}
    </div>
  );
}
