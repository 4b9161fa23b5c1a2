import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "./button.tsx";

export function CopyButton({ text, what }: { text: string; what: string }): VNode {
  const [isCopied, setCopied] = useState(false);
  async function copy(): Promise<void> {
    if (!isSecureContext) throw new Error("Copying needs https. Select the text instead.");
    await navigator.clipboard.writeText(text);
    setCopied(true);
    setTimeout(() => setCopied(false), 1500);
  }
  return (
    <Button
      kind="plain"
      icon={isCopied ? "check" : "copy"}
      label={isCopied ? "Copied" : `Copy ${what}`}
      onClick={copy}
    />
  );
}

/** An id, an address or a hash, in full. */
export function Copyable({ text, what }: { text: string; what: string }): VNode {
  return (
    <span class="copyable">
      <code>{text}</code>
      <CopyButton text={text} what={what} />
    </span>
  );
}

/** Code or a secret, set apart. */
export function Snippet({ text, what }: { text: string; what: string }): VNode {
  return (
    <div class="snippet">
      <pre>{text}</pre>
      <CopyButton text={text} what={what} />
    </div>
  );
}
