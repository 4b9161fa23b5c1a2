import { getTableColumns, SQL, sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";

/** For `insert(table).select(...)`: this one row if the condition holds, decided in the statement that writes it. */
export function selectRowIf<Table extends SQLiteTable>(
  table: Table,
  row: { readonly [Name in keyof Table["$inferSelect"]]: Table["$inferSelect"][Name] | SQL },
  condition: SQL,
): SQL {
  const given = new Map<string, unknown>(Object.entries(row));
  const values = Object.entries(getTableColumns(table)).map(([name, column]) => {
    const value = given.get(name);
    return value instanceof SQL ? value : sql.param(value, column);
  });
  return sql`select ${sql.join(values, sql`, `)} where ${condition}`;
}
