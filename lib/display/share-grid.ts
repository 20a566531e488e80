import type { Plot } from "nodeplotlib";
import { cellGrid } from "./cell-grid";
import { type Figure, LEGEND_BELOW, MORE_COLOURS, PALETTE, rounded } from "./figure";

export interface ShareCell {
  count: number;
  of: number;
  /** Frames the cell, with this text in it. */
  mark?: string;
}

type Labelled = { title: string; ticks: number[] };

/** In the units of the ticks, which must then be positive. */
export type GridPoint = Record<"x" | "y", number>;

/** Lines over the grid, with one entry in the legend. */
export interface GridLines {
  /** In Plotly's HTML. */
  name: string;
  curves: GridPoint[][];
}

/** Where a value lies, counted in cells: logarithmically between two ticks, and at the same rate beyond the ends. */
function placeOf(value: number, ticks: number[]): number {
  if (ticks.length < 2) return Math.log2(value / ticks[0]);
  const below = ticks.findLastIndex((tick) => tick <= value);
  const k = Math.min(Math.max(below, 0), ticks.length - 2);
  return k + Math.log(value / ticks[k]) / Math.log(ticks[k + 1] / ticks[k]);
}

/** "2 of 3" in each cell, shaded by that share. `cells` is [y][x]. */
export function shareGrid(
  title: string,
  axes: Record<"x" | "y", Labelled>,
  cells: ShareCell[][],
  { name, curves }: GridLines,
): Figure {
  const shaded = cells.flatMap((row, y) =>
    row.map(({ count, of, mark }, x) => ({
      ...{ x, y, text: `${count} of ${of}${mark ? `\n${mark}` : ""}`, isFramed: Boolean(mark) },
      ...{ colour: PALETTE.sky, opacity: 0.08 + (0.92 * count) / of },
    })),
  );
  const grid = cellGrid(title, axes, shaded);
  const lines = curves.map(
    (points, k): Plot => ({
      type: "scatter",
      mode: "lines",
      name,
      legendgroup: name,
      showlegend: k === 0,
      x: rounded(points.map(({ x }) => placeOf(x, axes.x.ticks))),
      y: rounded(points.map(({ y }) => placeOf(y, axes.y.ticks))),
      line: { color: MORE_COLOURS.indigo, width: 1.5 },
      opacity: 0.6,
      hoverinfo: "skip",
    }),
  );
  if (lines.length === 0) return grid;
  return { data: lines, layout: { ...grid.layout, height: 520, showlegend: true, legend: LEGEND_BELOW } };
}
