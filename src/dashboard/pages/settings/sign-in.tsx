import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Login, SessionToken } from "../../../contract/sign-in.ts";
import { change } from "../../api/request.ts";
import { startSession } from "../../api/session.ts";
import { useQuery } from "../../api/use-query.ts";
import { Button } from "../../ui/button.tsx";
import { FormDialog } from "../../ui/dialog.tsx";
import { Field } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { Loaded } from "../../ui/states.tsx";
import { toast } from "../../ui/toasts.tsx";
import { Section } from "./section.tsx";
import { TwoFactor } from "./two-factor.tsx";

async function changePassword(values: Values): Promise<void> {
  const body = { password: values.text("password"), newPassword: values.text("newPassword") };
  startSession(await change<SessionToken>("PUT", "/v1/auth/password", body));
  toast("Password changed");
}

export function SignInSections(): VNode {
  const [isChanging, setChanging] = useState(false);
  return (
    <Loaded query={useQuery<Login>("/v1/auth/login")}>
      {(login) => (
        <>
          <Section title="Password" about="Changing it signs out every other browser.">
            <p>
              You sign in as <b>{login.email}</b>.
            </p>
            <div class="actions">
              <Button onClick={() => setChanging(true)}>Change password</Button>
            </div>
            {isChanging && (
              <FormDialog
                title="Change your password"
                action="Change password"
                onSubmit={changePassword}
                onClose={() => setChanging(false)}
              >
                <Field name="password" label="Current password" kind="password" />
                <Field name="newPassword" label="New password" kind="new password" />
              </FormDialog>
            )}
          </Section>
          <Section
            title="Two-factor"
            about="Asks for a code from an authenticator app to sign in, create a key, or change a wallet or the webhook."
          >
            <TwoFactor login={login} />
          </Section>
        </>
      )}
    </Loaded>
  );
}
