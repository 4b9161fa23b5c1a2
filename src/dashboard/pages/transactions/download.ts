import { NEXT_CURSOR_HEADER } from "../../../contract/headers.ts";
import { type Params, withParams } from "../../api/params.ts";
import { sendSignedIn } from "../../api/request.ts";

async function withoutFirstLine(part: Blob): Promise<Blob> {
  return part.slice((await part.slice(0, 1000).text()).indexOf("\n") + 1);
}

/** Joins every part of an export into one file. Nothing is saved unless all of it came. */
export async function downloadTransactions(filters: Params): Promise<void> {
  const parts: Blob[] = [];
  let cursor: string | undefined;
  do {
    const response = await sendSignedIn("GET", withParams("/v1/transactions/export", { ...filters, cursor }));
    const part = await response.blob();
    parts.push(cursor ? await withoutFirstLine(part) : part);
    cursor = response.headers.get(NEXT_CURSOR_HEADER) ?? undefined;
  } while (cursor);

  const href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
  const download = `transactions-${new Date().toISOString().slice(0, 10)}.csv`;
  Object.assign(document.createElement("a"), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
