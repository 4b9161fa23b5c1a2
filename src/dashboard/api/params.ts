import { useLocation } from "preact-iso/router";

export type Params = Readonly<Record<string, string | undefined>>;

export function withParams(path: string, params: Params): string {
  const given = Object.entries(params).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

/** A page's filters, kept in its URL. A change goes back to the first page. */
export function useFilters(): [filters: Params, change: (patch: Params) => void] {
  const { path, query, route } = useLocation();
  const { cursor: _, ...filters } = query;
  return [filters, (patch) => route(withParams(path, { ...filters, ...patch }), true)];
}
