import type { Layout } from "nodeplotlib";
import { type Figure, PALETTE, panelLayout } from "./figure";

export interface ShareCell {
  count: number;
  of: number;
  /** Frames the cell, with this text in it. */
  mark?: string;
}

type Labelled = { title: string; ticks: number[] };

/** "2 of 3" in each cell, shaded by that share. `cells` is [y][x]. */
export function shareGrid(title: string, axes: Record<"x" | "y", Labelled>, cells: ShareCell[][]): Figure {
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
        ...square(x, y, 0.49),
        fillcolor: PALETTE.sky,
        opacity: 0.08 + (0.92 * count) / of,
        line: { width: 0 },
      },
      ...(mark ? [{ type: "rect" as const, ...square(x, y, 0.48), line: { color: PALETTE.vermilion, width: 3 } }] : []),
    ],
  );
  return {
    data: [{ type: "scatter", x: [], y: [] }],
    layout: {
      ...layout,
      xaxis: { ...layout.xaxis, ...labelled(axes.x) },
      yaxis: { ...layout.yaxis, ...labelled(axes.y) },
      annotations,
      shapes,
    },
  };
}
