import { html, raw } from "hono/html";
import type { Operation, Outline, Shape } from "./outline.ts";
import { fieldsOf, type Markup, renderFields, renderText, type Shapes } from "./render-fields.ts";
import { STYLE } from "./style.ts";

type Endpoint = Operation & { readonly method: string; readonly path: string };

function renderName({ method, path }: Endpoint): Markup {
  return html`<span class="method ${method}">${method.toUpperCase()}</span> <code>${path}</code>`;
}

function describeAccess({ security, "x-scopes": scopes }: Endpoint): string {
  if (security.length === 0) return "No key needed.";
  if (!scopes) return "Needs the operator's `ADMIN_TOKEN` as a bearer token.";
  if (security.some((schemes) => "sessionToken" in schemes)) return "Needs a session's token, and takes no key.";
  return `Needs a key with the \`${scopes.join("` or `")}\` scope.`;
}

function renderBody(title: string, shape: Shape | undefined, shapes: Shapes, isRequest: boolean): Markup | undefined {
  const fields = shape ? fieldsOf(shape, shapes, isRequest) : [];
  return fields.length > 0 ? html`<h4>${title}</h4>${renderFields(fields, shapes, isRequest)}` : undefined;
}

function renderEndpoint(endpoint: Endpoint, shapes: Shapes): Markup {
  const parameters = endpoint.parameters.map(({ name, schema, in: note }) => ({ name, note, shape: schema }));
  const replies = Object.entries(endpoint.responses);
  const statuses = replies.map(
    ([status, { description }]) => html`<li><b>${status}</b> ${renderText(description)}</li>`,
  );
  return html`<article id="${endpoint.operationId}">
    <h3><a href="#${endpoint.operationId}">${renderName(endpoint)}</a></h3>
    <p>${endpoint.summary}. <span class="quiet">${renderText(describeAccess(endpoint))}</span></p>
    <div class="columns">
      <div>
        ${parameters.length > 0 && html`<h4>Parameters</h4>${renderFields(parameters, shapes, true)}`}
        ${renderBody("Body", endpoint.requestBody?.content["application/json"]?.schema, shapes, true)}
        <h4>Statuses</h4><ul class="fields">${statuses}</ul>
      </div>
      <div>${renderBody("Reply", replies[0]?.[1].content?.["application/json"]?.schema, shapes, false)}</div>
    </div>
  </article>`;
}

/** The API reference as one page, with no script and nothing to fetch. */
export function renderPage({ info, paths, components }: Outline): Markup {
  const endpoints = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]): Endpoint => ({ ...operation, method, path })),
  );
  const groups = [...Map.groupBy(endpoints, ({ tags }) => tags[0])];
  const links = groups.map(
    ([tag, members]) =>
      html`<h2>${tag}</h2>${members.map((member) => html`<a href="#${member.operationId}">${renderName(member)}</a>`)}`,
  );
  const sections = groups.map(
    ([tag, members]) =>
      html`<section><h2>${tag}</h2>${members.map((member) => renderEndpoint(member, components.schemas))}</section>`,
  );
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${info.title} API</title>
  <style>${raw(STYLE)}</style>
</head>
<body>
  <header>
    <h1>${info.title} API</h1>
    <p>${info.description} Send your key in <code>x-pincerpay-api-key</code>, or as a bearer token. Amounts are strings
      of base units (<code>"10000"</code> is 0.01 USDC), except a paywall's price. An error has <code>error</code>,
      <code>code</code>, <code>retryable</code> and <code>requestId</code>.</p>
    <p>For tools, there is <a href="/openapi.json">/openapi.json</a>.</p>
  </header>
  <nav aria-label="Routes">${links}</nav>
  <main>${sections}</main>
</body>
</html>`;
}
