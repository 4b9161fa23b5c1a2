import { html } from "hono/html";
import type { Shape } from "./outline.ts";

export type Markup = ReturnType<typeof html>;
export type Shapes = Readonly<Record<string, Shape>>;

export interface Field {
  readonly name: string;
  readonly note: string;
  readonly shape: Shape;
}

/** Text in which backticks mark code. */
export function renderText(text: string): Markup {
  return html`${text.split("`").map((part, index) => (index % 2 ? html`<code>${part}</code>` : part))}`;
}

function nameOf({ $ref }: Shape): string | undefined {
  return $ref?.split("/").at(-1);
}

function describeType(shape: Shape): string {
  const { type = "any", format, items, anyOf, additionalProperties: values } = shape;
  if (anyOf) return [...new Set(anyOf.map(describeType))].join(" | ");
  if (shape.enum) return shape.enum.map((value) => JSON.stringify(value)).join(" | ");
  const describe = (name: string): string => {
    if (name === "array" && items) return `list of ${describeType(items)}`;
    if (name === "object" && typeof values === "object" && !shape.properties) return `map of ${describeType(values)}`;
    return name === "string" ? (format ?? name) : name;
  };
  return nameOf(shape) ?? [type].flat().map(describe).join(" | ");
}

/** The fields of an object, of a list's items or a map's values, or each of several alternatives. */
export function fieldsOf(given: Shape, shapes: Shapes, markRequired: boolean): Field[] {
  const shape = shapes[nameOf(given) ?? ""] ?? given;
  const inner = shape.items ?? (shape.properties ? undefined : shape.additionalProperties);
  if (typeof inner === "object") return fieldsOf(inner, shapes, markRequired);
  const alternatives = shape.anyOf?.filter(nameOf).map((shape) => ({ name: "", note: "", shape }));
  const fields = Object.entries(shape.properties ?? {})
    .filter(([, field]) => !field.readOnly)
    .map(([name, field]) => ({
      name,
      shape: field,
      note: markRequired && shape.required?.includes(name) ? "required" : "",
    }));
  return alternatives ?? fields;
}

export function renderFields(fields: readonly Field[], shapes: Shapes, markRequired: boolean): Markup {
  const items = fields.map(({ name, note, shape }) => {
    const inner = fieldsOf(shape, shapes, markRequired);
    const fallback = shape.default === undefined ? "" : `, ${JSON.stringify(shape.default)} by default`;
    return html`<li><b>${name}</b> <span class="type">${describeType(shape)}${fallback}</span> <i>${note}</i>
      ${shape.description && html`<p>${renderText(shape.description)}</p>`}
      ${inner.length > 0 && html`<details><summary>Fields</summary>${renderFields(inner, shapes, markRequired)}</details>`}
    </li>`;
  });
  return html`<ul class="fields">${items}</ul>`;
}
