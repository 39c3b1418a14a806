import uPlot from "uplot";
import { formatTime } from "./format.ts";
import type { Point } from "./history.ts";

const HEIGHT = 170;
const MIN_SPAN_MS = 30_000;
const FONT = "11px system-ui, sans-serif";

export interface Line {
  label: string;
  field: Exclude<keyof Point, "atMs">;
  /** A colour of the theme, in six hexadecimal digits. */
  color: `--${string}`;
}

/** Lines over time, as wide as the place that `element` is put in. */
export class Chart {
  readonly element: HTMLElement = document.createElement("div");
  readonly #lines: readonly Line[];
  readonly #plot: uPlot;

  constructor(lines: readonly Line[], format: (value: number) => string) {
    this.#lines = lines;
    this.#plot = new uPlot(optionsOf(lines, format), undefined, this.element);
    this.element.className = "chart";

    new ResizeObserver(() => {
      const width = this.element.clientWidth;
      if (width > 0) this.#plot.setSize({ width, height: HEIGHT });
    }).observe(this.element);
  }

  show(points: readonly Point[]): HTMLElement {
    const values = this.#lines.map(({ field }) => points.map((point) => point[field]));

    this.#plot.setData([points.map(({ atMs }) => atMs), ...values]);
    return this.element;
  }
}

function optionsOf(lines: readonly Line[], format: (value: number) => string): uPlot.Options {
  const axis: uPlot.Axis = { font: FONT, stroke: themed("--muted"), ticks: { show: false } };

  // Away from the pointer, the legend gives the newest value.
  const value: uPlot.Series.Value = (plot, pointed, series, index) => {
    const shown = index === null ? plot.data[series]?.at(-1) : pointed;
    return typeof shown === "number" ? format(shown) : "–";
  };

  return {
    width: 300,
    height: HEIGHT,
    ms: 1,
    padding: [10, 26, 0, 0],
    legend: { markers: { width: 0, fill: (_, series) => `var(${lines[series - 1]?.color})` } },
    cursor: { y: false, drag: { x: false, y: false } },
    scales: {
      x: { range: (_, first, last) => [Math.min(first, last - MIN_SPAN_MS), last] },
      y: { range: (_, _least, most) => [0, Math.max(most * 1.15, 1)] },
    },
    axes: [
      {
        ...axis,
        size: 26,
        space: 80,
        grid: { show: false },
        values: (_, ticks) => ticks.map((ms) => formatTime(new Date(ms)).slice(-8)),
      },
      {
        ...axis,
        size: 56,
        space: 36,
        grid: { stroke: themed("--line"), width: 1 },
        values: (_, ticks) => ticks.map(format),
      },
    ],
    series: [
      { class: "time" },
      ...lines.map(({ label, color }) => ({
        label,
        value,
        width: 2,
        stroke: themed(color),
        fill: themed(color, "1a"),
        points: { show: false, size: 4, fill: themed(color), filter: lonePoints },
      })),
    ],
  };
}

/** A value between two gaps has no line to show it. */
function lonePoints({ data }: uPlot, series: number): number[] {
  const values = Array.from<unknown>(data[series] ?? []);
  const has = (index: number): boolean => typeof values[index] === "number";

  return [...values.keys()].filter((index) => has(index) && !has(index - 1) && !has(index + 1));
}

/** A canvas knows no CSS variables, so they are read at each drawing. */
function themed(variable: string, opacity = ""): () => string {
  return () => getComputedStyle(document.body).getPropertyValue(variable) + opacity;
}
