import type { Layout, Plot } from "nodeplotlib";
import { type Figure, LEGEND_BELOW, MORE_COLOURS, PALETTE, panelLayout, rounded } from "./figure";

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
  const layout = panelLayout(title, [axes]);
  const labelled = ({ ticks }: Labelled): object => ({
    tickvals: ticks.map((_, k) => k),
    ticktext: ticks.map(String),
    showgrid: false,
    range: [-0.5, ticks.length - 0.5],
  });
  const placed = cells.flatMap((row, y) => row.map((cell, x) => ({ ...cell, x, y })));
  const annotations = placed.map(({ x, y, count, of, mark }) => ({
    x,
    y,
    text: `${count} of ${of}${mark ? `<br>${mark}` : ""}`,
    showarrow: false,
  }));
  // Rectangles and not a heat map, whose few pixels an SVG renderer would blur.
  const square = (x: number, y: number, half: number): object => ({
    x0: x - half,
    x1: x + half,
    y0: y - half,
    y1: y + half,
  });
  const shapes: Layout["shapes"] = placed.flatMap(
    ({ x, y, count, of, mark }): NonNullable<Layout["shapes"]> => [
      {
        type: "rect",
        layer: "below",
        ...square(x, y, 0.49),
        fillcolor: PALETTE.sky,
        opacity: 0.08 + (0.92 * count) / of,
        line: { width: 0 },
      },
      ...(mark ? [{ type: "rect" as const, ...square(x, y, 0.48), line: { color: PALETTE.vermilion, width: 3 } }] : []),
    ],
  );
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
  return {
    // Without a trace, Plotly draws no axes.
    data: lines.length > 0 ? lines : [{ type: "scatter", x: [], y: [] }],
    layout: {
      ...layout,
      ...(lines.length > 0 && { height: 520, showlegend: true, legend: LEGEND_BELOW }),
      xaxis: { ...layout.xaxis, ...labelled(axes.x) },
      yaxis: { ...layout.yaxis, ...labelled(axes.y) },
      annotations,
      shapes,
    },
  };
}
