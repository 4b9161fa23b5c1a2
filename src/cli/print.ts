/** A merchant's name must not be able to drive the operator's terminal. */
export function asText(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");
}

/** Lines of aligned columns, each indented by two. */
export function toTable(rows: readonly (readonly string[])[]): string {
  const widthOf = (column: number): number => rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0);
  const widths = (rows[0] ?? []).map((_, column) => widthOf(column));
  return rows
    .map((row) => `  ${row.map((cell, column) => asText(cell).padEnd(widths[column] ?? 0)).join("  ")}`.trimEnd())
    .join("\n");
}

export function printResult(asJson: boolean | undefined, data: unknown, text: string): void {
  console.log(asJson ? JSON.stringify(data, null, 2) : text);
}
