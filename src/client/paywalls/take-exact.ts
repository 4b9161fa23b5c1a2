import type { Context, MiddlewareHandler, Next } from "hono";

const BODILESS_STATUSES = [204, 205, 304];

/** Hono merges the old reply's headers into a new one, unless it is cleared first. */
function replaceReply(context: Context, body: Response["body"], status: number, headers: Headers): void {
  context.res = undefined;
  context.res = new Response(body, { status, headers });
}

/** Takes out what the handler added, since a cookie or a redirect's target may be the very thing that is sold. */
function withoutGoods(refusal: Headers, handled: Headers, before: Headers): Headers {
  const headers = new Headers(refusal);
  handled.forEach((_, name) => {
    if (name === "content-type" || headers.get(name) !== handled.get(name)) return;
    const earlier = before.get(name);
    if (earlier === null) headers.delete(name);
    else headers.set(name, earlier);
  });
  return headers;
}

/**
 * Runs the official middleware, around two faults of its own. Its 502 for an unsettled payment has the handler's
 * headers. And it gives every reply a body, which throws for a 204, so that a payer who has paid gets a 402.
 */
export async function takeExact(
  context: Context,
  next: Next,
  official: MiddlewareHandler,
): Promise<Response | undefined> {
  const before = context.newResponse(null).headers;
  let handled: { status: number; headers: Headers } | undefined;
  const early = await official(context, async () => {
    await next();
    handled = { status: context.res.status, headers: new Headers(context.res.headers) };
    if (BODILESS_STATUSES.includes(handled.status)) replaceReply(context, null, 200, handled.headers);
  });
  if (early) return early;
  if (!handled || handled.status >= 400) return undefined;
  const { body, status, headers } = context.res;
  if (status >= 400) replaceReply(context, body, status, withoutGoods(headers, handled.headers, before));
  else if (status !== handled.status) replaceReply(context, null, handled.status, headers);
  return undefined;
}
