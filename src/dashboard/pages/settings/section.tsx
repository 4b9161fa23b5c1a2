import type { ComponentChildren, VNode } from "preact";
import type { UpdateProfile } from "../../../contract/merchants.ts";
import { useMerchant } from "../../api/merchant.ts";
import { change } from "../../api/request.ts";
import { Form, type Values } from "../../ui/form.tsx";
import { toast } from "../../ui/toasts.tsx";

export function Section({
  title,
  about,
  children,
}: {
  title: string;
  about: string;
  children: ComponentChildren;
}): VNode {
  return (
    <section class="setting" aria-label={title}>
      <header>
        <h2>{title}</h2>
        <p class="hint">{about}</p>
      </header>
      <div class="form">{children}</div>
    </section>
  );
}

/** Sends only what differs, so that nothing else asks for a code or shows in the audit log. */
export function ProfileForm({
  read,
  children,
}: {
  read(values: Values): UpdateProfile;
  children: ComponentChildren;
}): VNode {
  const stored = new Map<string, unknown>(Object.entries(useMerchant()));
  async function save(values: Values): Promise<void> {
    const differing = Object.entries(read(values)).filter(
      ([name, value]) => JSON.stringify(value) !== JSON.stringify(stored.get(name)),
    );
    if (differing.length > 0) await change("PATCH", "/v1/merchant", Object.fromEntries(differing));
    toast(differing.length > 0 ? "Saved" : "Nothing has changed");
  }
  return (
    <Form action="Save" kind="secondary" onSubmit={save}>
      {children}
    </Form>
  );
}
