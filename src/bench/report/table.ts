/** Rows of cells, each under its column's heading. */
export type Table = readonly Readonly<Record<string, string>>[];

export function figure(value: number, decimals = 0): string {
  return value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

export function inMs(durationMs: number): string {
  return `${figure(durationMs, durationMs < 20 ? 1 : 0)} ms`;
}

export function judge(target: string, isMet: boolean): string {
  return `${target}: ${isMet ? "met" : "MISSED"}`;
}

/** Markdown, padded so that it also reads well in a terminal. */
export function formatTable(table: Table): string {
  const headings = Object.keys(table[0] ?? {});
  const widths = headings.map((heading) => Math.max(heading.length, ...table.map((row) => row[heading]?.length ?? 0)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(" | ")} |`;
  const rows = table.map((row) => headings.map((heading) => row[heading] ?? ""));
  return [headings, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}
