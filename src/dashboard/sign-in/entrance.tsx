import type { ComponentChildren, VNode } from "preact";
import { useLocation } from "preact-iso/router";
import type { SessionToken } from "../../contract/sign-in.ts";
import { change } from "../api/request.ts";
import { startSession } from "../api/session.ts";
import { useTitle } from "../ui/page.tsx";

/** Posts to a route that starts a session, and goes on to the overview. */
export function useEnter(): (path: string, body: object) => Promise<void> {
  const { route } = useLocation();
  return async (path, body) => {
    startSession(await change<SessionToken>("POST", path, body));
    route("/", true);
  };
}

/** What surrounds each page before sign-in. */
export function Entrance({
  title,
  foot,
  children,
}: {
  title: string;
  foot?: ComponentChildren;
  children: ComponentChildren;
}): VNode {
  useTitle(title);
  return (
    <main class="entrance">
      <div class="identity">
        <img src="/favicon.svg" alt="" width="28" height="28" />
        <strong>Farebox</strong>
      </div>
      <div class="card">
        <h1>{title}</h1>
        {children}
      </div>
      {foot && <p class="hint entrance-foot">{foot}</p>}
    </main>
  );
}
