import { and, eq, type SQL } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import type { ErrorCode } from "../../contract/errors.ts";
import { ApiError } from "./errors.ts";

/** Matches the row with this id, if it is this merchant's. */
export function ownRow(
  table: { readonly id: SQLiteColumn; readonly merchantId: SQLiteColumn },
  merchantId: string,
  id: string,
): SQL | undefined {
  return and(eq(table.id, id), eq(table.merchantId, merchantId));
}

/** The row that a query gave, or this error if it gave none. */
export function firstOr<Row>(code: ErrorCode, [row]: readonly Row[]): Row {
  if (row === undefined) throw new ApiError(code);
  return row;
}
