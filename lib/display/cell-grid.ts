import type { Layout } from "nodeplotlib";
import { type Figure, PALETTE, panelLayout, plotlyText } from "./figure";

export interface Cell {
  /** Its column and its row, from 0. */
  x: number;
  y: number;
  text: string;
  colour: string;
  opacity: number;
  isFramed?: boolean;
}

type Labelled = { title: string; ticks: (number | string)[] };

const square = ({ x, y }: Cell, half: number): object => ({ x0: x - half, x1: x + half, y0: y - half, y1: y + half });

/** Coloured cells with text. They are rectangles and not a heat map, whose few pixels an SVG renderer would blur. */
export function cellGrid(title: string, axes: Record<"x" | "y", Labelled>, cells: Cell[]): Figure {
  const layout = panelLayout(title, [{ x: { title: axes.x.title }, y: { title: axes.y.title } }]);
  const labelled = ({ ticks }: Labelled): object => ({
    tickvals: ticks.map((_, k) => k),
    ticktext: ticks.map(String).map(plotlyText),
    showgrid: false,
    range: [-0.5, ticks.length - 0.5],
  });
  const shapes = cells.flatMap(
    (cell): NonNullable<Layout["shapes"]> => [
      {
        type: "rect",
        layer: "below",
        ...square(cell, 0.49),
        fillcolor: cell.colour,
        opacity: cell.opacity,
        line: { width: 0 },
      },
      ...(cell.isFramed
        ? [{ type: "rect" as const, ...square(cell, 0.48), line: { color: PALETTE.vermilion, width: 3 } }]
        : []),
    ],
  );
  return {
    // Without a trace, Plotly draws no axes.
    data: [{ type: "scatter", x: [], y: [] }],
    layout: {
      ...layout,
      xaxis: { ...layout.xaxis, ...labelled(axes.x) },
      yaxis: { ...layout.yaxis, ...labelled(axes.y) },
      annotations: cells.map(({ x, y, text }) => ({ x, y, text: plotlyText(text), showarrow: false })),
      shapes,
    },
  };
}
