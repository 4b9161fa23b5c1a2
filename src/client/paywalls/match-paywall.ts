import { parseUsdc } from "../../contract/usdc.ts";

interface Priced {
  readonly endpointPattern: string;
  readonly amount: string;
}

/** A pattern is a row of these: a character that must be there, or one of the marks below. */
type Step = string;
const PARAM_START = "param-start";
const PARAM_REST = "param-rest";
const WILDCARD = "wildcard";

interface Rule<Paywall> {
  readonly paywall: Paywall;
  readonly method: string;
  readonly spellings: readonly (readonly Step[])[];
  /** Sorts the more specific first. */
  readonly rank: string;
}

/** Decodes what can be decoded: one malformed escape must not shield the rest of the path. */
function decode(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) =>
    new TextDecoder().decode(Uint8Array.from(escapes.slice(1).split("%"), (hex) => Number.parseInt(hex, 16))),
  );
}

function join(segments: readonly string[]): string {
  return `/${segments.filter(Boolean).join("/")}`.toLowerCase();
}

/** As a router reads a path: an escaped slash stays inside its segment. */
function asRouted(path: string): string {
  return join(path.split("/").map((segment) => decode(segment).replaceAll("/", "%2F")));
}

/** As a file server or a proxy behind the router may read it. */
function asResolved(path: string): string {
  const segments: string[] = [];
  for (const segment of decode(path).split(/[/\\]/)) {
    if (segment === "..") segments.pop();
    else if (segment && segment !== ".") segments.push(segment);
  }
  return join(segments);
}

/** A regular expression that plainly matches no slash. */
const WITHIN_SEGMENT = /^(?:\[[\w-]+\]|\\[dw.]|[\w|()+*{},-])*$/;

/** A pattern copied from a router must cover all that its route does: `:id{[0-9]+}`, `:path{.+}`, `{id}` or `[id]`. */
function withPlainParams(pattern: string): string {
  return pattern
    .replace(/\/:[\w-]+\{(.*?)\}(?=\/|$)/g, (_, expression: string) =>
      WITHIN_SEGMENT.test(expression) ? "/:p" : "/:p*",
    )
    .replace(/\/(?:\{[\w-]+\}|\[[\w-]+\])/g, "/:p");
}

function toSteps(path: string): Step[] {
  return (path.match(/(?<=[/.-]):\w[\w-]*|./gsu) ?? []).flatMap((token) => {
    if (token === "*") return WILDCARD;
    return /^:\w/.test(token) ? [PARAM_START, PARAM_REST] : token;
  });
}

function toRule<Paywall extends Priced>(paywall: Paywall): Rule<Paywall> {
  const [pattern = "", method = "*"] = paywall.endpointPattern.split(" ").reverse();
  const path = asRouted(withPlainParams(pattern));
  const steps = toSteps(path);
  // `/api/*` covers `/api` too, as it does in Hono.
  const spellings = path.endsWith("/*") ? [steps, steps.slice(0, -2)] : [steps];
  const kinds = path
    .split("/")
    .map((segment) => (segment === "*" ? 4 : segment.includes("*") ? 3 : +/^:\w/.test(segment)));
  // The 2 marks the end: `/api` comes before `/api/*`, and `/*/report` before `/*`.
  const methodRank = method === "*" ? 2 : +(method === "GET");
  return { paywall, method, spellings, rank: `${kinds.join("")}2${methodRank}` };
}

/** Follows every way through the pattern at once. A regular expression with several wildcards can take minutes. */
function fits(steps: readonly Step[], path: string): boolean {
  const enter = (places: Set<number>, place: number): void => {
    places.add(place);
    if (steps[place] === WILDCARD || steps[place] === PARAM_REST) enter(places, place + 1);
  };
  let places = new Set<number>();
  enter(places, 0);
  for (const character of path) {
    const next = new Set<number>();
    for (const place of places) {
      const step = steps[place];
      const isInSegment = character !== "/";
      if (step === WILDCARD || (step === PARAM_REST && isInSegment)) enter(next, place);
      else if (step === character || (step === PARAM_START && isInSegment)) enter(next, place + 1);
    }
    if (next.size === 0) return false;
    places = next;
  }
  return places.has(steps.length);
}

function dearestFirst(a: Priced, b: Priced): number {
  return Number((parseUsdc(b.amount) ?? 0n) - (parseUsdc(a.amount) ?? 0n));
}

export type Matcher<Paywall> = (method: string, path: string) => Paywall | undefined;

/** The most specific paywall covers a request. Where its path can be read in several ways, the dearest reading does. */
export function createMatcher<Paywall extends Priced>(paywalls: readonly Paywall[]): Matcher<Paywall> {
  const rules = paywalls.map(toRule).sort((a, b) => a.rank.localeCompare(b.rank) || dearestFirst(a.paywall, b.paywall));
  return (method, path) => {
    const asked = method.toUpperCase();
    // A HEAD runs the GET handler, and shows its headers.
    const methods = ["*", asked, asked === "HEAD" ? "GET" : asked];
    const covering = (reading: string): Rule<Paywall> | undefined =>
      rules.find((rule) => methods.includes(rule.method) && rule.spellings.some((steps) => fits(steps, reading)));
    const readings = new Set([asRouted(path), asResolved(path), asResolved(decode(path))]);
    return [...readings].flatMap((reading) => covering(reading)?.paywall ?? []).sort(dearestFirst)[0];
  };
}
