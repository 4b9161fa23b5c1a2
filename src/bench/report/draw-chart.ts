import { ROUND_TRIP_MS } from "../start-site.ts";
import { figure, inMs } from "./table.ts";

export interface Bars {
  readonly label: string;
  readonly fareboxMs: number;
  readonly stockMs: number;
  readonly floorMs: number;
}

const WIDTH = 760;
const LEFT = 170;
const LONGEST_BAR = 490;
const TOP = 84;
const GROUP_HEIGHT = 60;
const BAR_HEIGHT = 20;

const STYLE = `text{font:13px system-ui,sans-serif;fill:#1f2328}.title{font-size:16px;font-weight:600}.strong{font-weight:600}
.page{fill:#fff}.farebox{fill:#0b7a5b}.stock{fill:#9aa4af}.floor{fill:#1f2328}
@media(prefers-color-scheme:dark){text,.floor{fill:#e6edf3}.page{fill:#0d1117}.farebox{fill:#1f9d76}.stock{fill:#59636e}}`;

function box(kind: string, x: number, y: number, width: number, height: number): string {
  return `<rect class="${kind}" x="${x.toFixed(1)}" y="${y}" width="${width.toFixed(1)}" height="${height}"/>`;
}

function text(words: string, x: number, y: number, kind = ""): string {
  return `<text${kind && ` class="${kind}"`} x="${x.toFixed(1)}" y="${y}">${words}</text>`;
}

function drawGroup({ label, fareboxMs, stockMs, floorMs }: Bars, y: number, pixelsPerMs: number): string[] {
  const endOf = (durationMs: number): number => LEFT + durationMs * pixelsPerMs;
  const gain = `${inMs(fareboxMs)}, ${figure(stockMs / fareboxMs, 1)} times faster`;
  return [
    text(label, 20, y + BAR_HEIGHT + 5),
    box("farebox", LEFT, y, fareboxMs * pixelsPerMs, BAR_HEIGHT),
    box("floor", endOf(floorMs) - 1, y - 3, 2, BAR_HEIGHT + 3),
    text(gain, endOf(fareboxMs) + 8, y + 15, "strong"),
    box("stock", LEFT, y + BAR_HEIGHT + 2, stockMs * pixelsPerMs, BAR_HEIGHT),
    text(inMs(stockMs), endOf(stockMs) + 8, y + BAR_HEIGHT + 17),
  ];
}

/** A pair of bars for each measure, on one linear scale from zero. */
export function drawChart(groups: readonly Bars[]): string {
  const title = `Median time to settle 0.01 USDC, on local chains ${ROUND_TRIP_MS} ms away`;
  const height = TOP + groups.length * GROUP_HEIGHT;
  const pixelsPerMs = LONGEST_BAR / Math.max(...groups.flatMap(({ fareboxMs, stockMs }) => [fareboxMs, stockMs]));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${title}</title>`,
    `<style>${STYLE}</style>`,
    box("page", 0, 0, WIDTH, height),
    text(title, 20, 30, "title"),
    box("farebox", 20, 46, 12, 12),
    text("Farebox, answers once a node accepts", 38, 57),
    box("stock", 305, 46, 12, 12),
    text("Stock x402, waits for the block", 323, 57),
    box("floor", 550, 45, 2, 14),
    text("Floor of RPC round trips", 560, 57),
    ...groups.flatMap((group, index) => drawGroup(group, TOP + index * GROUP_HEIGHT, pixelsPerMs)),
    "</svg>\n",
  ].join("\n");
}
