import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Login, RecoveryCodes, TwoFactorSetup } from "../../../contract/sign-in.ts";
import { change } from "../../api/request.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Copyable, Snippet } from "../../ui/copy.tsx";
import { Dialog, NoteDialog } from "../../ui/dialog.tsx";
import { Field } from "../../ui/fields.tsx";
import { Form, type Values } from "../../ui/form.tsx";
import { showCountOf } from "../../ui/format.ts";
import { QrCode } from "../../ui/qr-code.tsx";

/** What begins with the password, by the last part of its route. */
const TITLES = {
  setup: "Turn on two-factor",
  "recovery-codes": "Replace your recovery codes",
  disable: "Turn off two-factor",
};

/** Which dialog is open. After the first, each is what the API answered to the one before. */
type Step = { readonly route: keyof typeof TITLES } | TwoFactorSetup | RecoveryCodes;

function StepDialog({ step, setStep }: { step: Step; setStep(next: Step | null): void }): VNode {
  const close = (): void => setStep(null);
  const post = (route: string, field: string) => async (values: Values) =>
    setStep(await change<Step | null>("POST", `/v1/auth/two-factor/${route}`, { [field]: values.text(field) }));
  if ("recoveryCodes" in step) {
    return (
      <NoteDialog title="Save your recovery codes" onClose={close}>
        <p>Each works once in place of the app's code. They are shown only now, so keep them apart from your phone.</p>
        <Snippet text={step.recoveryCodes.join("\n")} what="recovery codes" />
      </NoteDialog>
    );
  }
  if ("uri" in step) {
    return (
      <Dialog key="scan" title="Scan with your authenticator app" onClose={close}>
        <Form action="Turn on" onSubmit={post("enable", "code")} onCancel={close}>
          <QrCode text={step.uri} label="QR code of the two-factor secret" />
          <Field name="code" label="Code from the app" kind="one-time code" />
          <p class="hint">
            If you cannot scan, enter this key: <Copyable text={step.secret} what="key" />
          </p>
        </Form>
      </Dialog>
    );
  }
  return (
    <Dialog key="password" title={TITLES[step.route]} onClose={close}>
      <Form action="Continue" onSubmit={post(step.route, "password")} onCancel={close}>
        <Field name="password" label="Your password" kind="password" />
      </Form>
    </Dialog>
  );
}

export function TwoFactor({ login: { twoFactorEnabled, recoveryCodesLeft } }: { login: Login }): VNode {
  const [step, setStep] = useState<Step | null>(null);
  return (
    <>
      <p>
        <Badge tone={twoFactorEnabled ? "good" : "neutral"}>{twoFactorEnabled ? "On" : "Off"}</Badge>{" "}
        {twoFactorEnabled
          ? `${showCountOf(recoveryCodesLeft, "recovery code")} left.`
          : "Your password alone can change where your money goes."}
      </p>
      <div class="actions">
        {twoFactorEnabled && <Button onClick={() => setStep({ route: "recovery-codes" })}>New recovery codes</Button>}
        <Button onClick={() => setStep({ route: twoFactorEnabled ? "disable" : "setup" })}>
          {twoFactorEnabled ? "Turn off" : "Turn on two-factor"}
        </Button>
      </div>
      {step && <StepDialog step={step} setStep={setStep} />}
    </>
  );
}
