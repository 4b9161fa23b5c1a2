import type { ComponentChildren, VNode } from "preact";
import { useEffect } from "preact/hooks";
import { Icon } from "./icon.tsx";

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Farebox`;
  }, [title]);
}

interface PageProps {
  readonly title: string;
  readonly badge?: VNode;
  readonly lead?: ComponentChildren;
  readonly parent?: readonly [href: string, label: string];
  readonly actions?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Page({ title, badge, lead, parent, actions, children }: PageProps): VNode {
  useTitle(title);
  return (
    <div class="page">
      <header class="page-head">
        <div>
          {parent && (
            <a class="parent" href={parent[0]}>
              <Icon name="back" />
              {parent[1]}
            </a>
          )}
          <div class="heading">
            <h1>{title}</h1>
            {badge}
          </div>
          {lead && <p class="hint">{lead}</p>}
        </div>
        {actions && <div class="actions">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

export function Card({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <section class="card">
      <h2>{title}</h2>
      {children}
    </section>
  );
}

/** Names and their values. One without a value is left out. */
export function Facts({ of }: { of: Readonly<Record<string, ComponentChildren>> }): VNode {
  const given = Object.entries(of).filter(([, value]) => value);
  return (
    <dl class="facts">
      {given.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
