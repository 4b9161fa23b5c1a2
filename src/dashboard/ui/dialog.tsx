import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "./button.tsx";
import { Form, type FormProps, type Values } from "./form.tsx";

interface DialogProps {
  readonly title: string;
  readonly children?: ComponentChildren;
  onClose(): void;
}

/** Open for as long as it is rendered. The browser holds the focus inside it, and gives it back. */
export function Dialog({ title, children, onClose }: DialogProps): VNode {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onCancel={onClose}>
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

/** A form in a dialog, which closes when the form has gone through. */
export function FormDialog({ title, onClose, onSubmit, ...form }: DialogProps & FormProps): VNode {
  const submit = (values: Values): Promise<void> => onSubmit(values).then(onClose);
  return (
    <Dialog title={title} onClose={onClose}>
      <Form {...form} onSubmit={submit} onCancel={onClose} />
    </Dialog>
  );
}

/** A dialog with only something to read. */
export function NoteDialog({ title, children, onClose }: DialogProps): VNode {
  return (
    <Dialog title={title} onClose={onClose}>
      <div class="form">
        {children}
        <div class="actions">
          <Button kind="primary" onClick={onClose}>
            Done
          </Button>
        </div>
      </div>
    </Dialog>
  );
}
