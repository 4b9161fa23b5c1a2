import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { CheckedInvite } from "../../contract/sign-in.ts";
import { Problem, send, toProblem } from "../api/send.ts";
import { Field } from "../ui/fields.tsx";
import { Form, type Values } from "../ui/form.tsx";
import { Failure } from "../ui/states.tsx";
import { Entrance, useEnter } from "./entrance.tsx";

export function InvitePage(): VNode | null {
  const enter = useEnter();
  const [invite, setInvite] = useState<(CheckedInvite & { token: string }) | Problem>();
  async function check(): Promise<void> {
    const token = location.hash.slice(1);
    try {
      setInvite({ ...(await (await send("POST", "/v1/auth/check-invite", { token })).json()), token });
    } catch (thrown) {
      setInvite(toProblem(thrown));
    }
  }
  useEffect(() => {
    void check();
    // A second link pasted into this tab changes only the fragment, which loads no page.
    addEventListener("hashchange", check);
    return () => removeEventListener("hashchange", check);
  }, []);

  if (!invite) return null;
  if (invite instanceof Problem) {
    return (
      <Entrance title="This link does not work" foot={<a href="/">Sign in</a>}>
        {invite.code === "INVALID_INVITE" ? (
          <p>It has expired or was already used. Ask your operator for another.</p>
        ) : (
          <Failure error={invite} retry={check} />
        )}
      </Entrance>
    );
  }
  const { token, merchantName, email } = invite;
  const accept = (values: Values): Promise<void> =>
    enter("/v1/auth/accept-invite", { token, email: values.text("email"), password: values.text("password") });
  return (
    <Entrance title={email ? "Reset your password" : "Welcome to Farebox"}>
      <Form key={token} action="Save and sign in" onSubmit={accept}>
        <p>
          Choose how you sign in to <strong>{merchantName}</strong>.
          {email && " This turns two-factor off and signs out every browser."}
        </p>
        <Field name="email" label="Email" kind="email" initial={email} />
        <Field name="password" label="Password" kind="new password" />
      </Form>
    </Entrance>
  );
}
