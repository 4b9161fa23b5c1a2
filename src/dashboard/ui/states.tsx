import type { ComponentChildren, VNode } from "preact";
import type { Problem } from "../api/send.ts";
import type { Query } from "../api/use-query.ts";
import { Button } from "./button.tsx";

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export function Failure({ error, retry }: { error: Problem; retry(): unknown }): VNode {
  return (
    <div class="notice bad failure" role="alert">
      <p>{error.message}</p>
      <Button onClick={retry}>Try again</Button>
    </div>
  );
}

function Loading(): VNode {
  return (
    <div class="loading" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
      <i />
    </div>
  );
}

/** A query's reply once there is one. If a later read fails, the reply stays, under the error. */
export function Loaded<Reply>({
  query,
  children,
}: {
  query: Query<Reply>;
  children(data: Reply): ComponentChildren;
}): VNode {
  const { data, error, retry } = query;
  return (
    <>
      {error && <Failure error={error} retry={retry} />}
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}
