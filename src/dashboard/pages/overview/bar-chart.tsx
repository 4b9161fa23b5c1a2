import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";

const HEIGHT = 240;
const WHOLE_STEPS = Array.from({ length: 17 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();

interface ChartProps {
  readonly title: string;
  readonly bars: readonly { readonly label: string; readonly value: bigint }[];
  show(value: bigint): string;
  showTick(value: bigint): string;
}

function describe(
  element: HTMLElement,
  { bars, showTick }: ChartProps,
  onPoint: (index: number) => void,
): uPlot.Options {
  const colour = (name: string) => (): string => getComputedStyle(element).getPropertyValue(name);
  const axis = {
    stroke: colour("--quiet"),
    font: `12px ${getComputedStyle(element).fontFamily}`,
    ticks: { show: false },
  };
  return {
    width: element.clientWidth,
    height: HEIGHT,
    padding: [12, 16, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
    scales: {
      x: { time: false, range: [-0.5, bars.length - 0.5] },
      y: { range: (_, min, max) => [Math.min(min, 0), Math.max(max * 1.05, 1)] },
    },
    axes: [
      {
        ...axis,
        size: 28,
        space: 80,
        incrs: [1, 2, 3, 4, 6, 7, 14, 30],
        grid: { show: false },
        values: (_, ticks) => ticks.map((tick) => bars[tick]?.label ?? ""),
      },
      {
        ...axis,
        space: 34,
        incrs: WHOLE_STEPS,
        grid: { stroke: colour("--line"), width: 1 },
        size: (_, labels) => 14 + 7.5 * Math.max(1, ...(labels ?? []).map((label) => label.length)),
        values: (_, ticks) => ticks.map((tick) => showTick(BigInt(Math.round(tick)))),
      },
    ],
    series: [
      {},
      {
        fill: colour("--chart"),
        width: 0,
        points: { show: false },
        paths: uPlot.paths.bars?.({ size: [0.66, 56], radius: [0.14, 0] }),
      },
    ],
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? -1)] },
  };
}

/** Numbers only place the bars. Every figure that is written out comes from the exact value. */
export function BarChart(props: ChartProps): VNode {
  const { title, bars, show } = props;
  const canvas = useRef<HTMLDivElement>(null);
  const [pointedIndex, setPointedIndex] = useState(-1);
  useLayoutEffect(() => {
    const element = canvas.current;
    if (!element) return;
    const data: uPlot.AlignedData = [bars.map((_, index) => index), bars.map(({ value }) => Number(value))];
    const plot = new uPlot(describe(element, props, setPointedIndex), data, element);
    const resizes = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
    const darkness = matchMedia("(prefers-color-scheme: dark)");
    resizes.observe(element);
    darkness.onchange = () => plot.redraw();
    return () => {
      darkness.onchange = null;
      resizes.disconnect();
      plot.destroy();
    };
  }, [bars]);

  const pointed = bars[pointedIndex];
  return (
    <figure class="chart">
      <figcaption class="hint">
        {pointed ? (
          <>
            {pointed.label} · <b>{show(pointed.value)}</b>
          </>
        ) : (
          title
        )}
      </figcaption>
      <div ref={canvas} class="canvas" aria-hidden="true" />
      <ul class="unseen">
        {bars.map(({ label, value }) => (
          <li key={label}>
            {label}: {show(value)}
          </li>
        ))}
      </ul>
    </figure>
  );
}
