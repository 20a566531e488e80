// Several figures as one, each with its own axes and colour scale.
import type { Layout, Plot } from "nodeplotlib";
import { axesOf, type Figure, plotlyText } from "./figure";

const TILE_HEIGHT = 380;
const WIDTH = 1000;

/** In pixels, around a tile's panels: room for titles, ticks and a colour bar. */
const PADDING = { left: 95, right: 105, top: 35, bottom: 65 };
const ROOM_FOR_THE_TITLE = 45;

type Span = [number, number];
type AxisLayout = NonNullable<Layout["xaxis"]>;

const within = ([start, end]: Span, share: number): number => start + (end - start) * share;

/** In rows of `columns`. A single figure stays as it is. */
export function tiled(title: string, figures: Figure[], columns: number): Figure {
  if (figures.length === 1) return figures[0];
  const rows = Math.ceil(figures.length / columns);
  const data: Plot[] = [];
  const annotations: NonNullable<Layout["annotations"]> = [];
  const axes: Record<string, AxisLayout> = {};
  let firstPanel = 0;
  for (const [k, figure] of figures.entries()) {
    const [column, row] = [k % columns, rows - 1 - Math.floor(k / columns)];
    const right = figure.data.some(({ type }) => type === "heatmap") ? PADDING.right : PADDING.top;
    const across: Span = [column / columns + PADDING.left / WIDTH, (column + 1) / columns - right / WIDTH];
    const up: Span = [(row + PADDING.bottom / TILE_HEIGHT) / rows, (row + 1 - PADDING.top / TILE_HEIGHT) / rows];
    const own = figure.layout as Record<string, AxisLayout>;
    const panels = Object.keys(own).filter((key) => key.startsWith("xaxis")).length;
    const keyOf = (name?: string): string => `${name?.[0]}axis${name?.slice(1)}`;
    for (let panel = 0; panel < panels; panel++) {
      const [from, to] = [axesOf(panel), axesOf(firstPanel + panel)];
      const [x, y] = [own[keyOf(from.xaxis)], own[keyOf(from.yaxis)]];
      const domain = x.domain?.map((share: number) => within(across, share));
      axes[keyOf(to.xaxis)] = { ...x, domain, anchor: to.yaxis } as AxisLayout;
      axes[keyOf(to.yaxis)] = {
        ...y,
        domain: up,
        anchor: to.xaxis,
        scaleanchor: y.scaleanchor && to.xaxis,
      } as AxisLayout;
      const bar = { x: across[1] + 0.005, y: within(up, 0.5), len: up[1] - up[0] };
      for (const trace of figure.data.filter(({ xaxis }) => xaxis === from.xaxis))
        data.push({ ...trace, ...to, ...(trace.colorbar && { colorbar: { ...trace.colorbar, ...bar } }) });
    }
    for (const note of figure.layout.annotations ?? [])
      annotations.push({ ...note, x: within(across, Number(note.x)), y: within(up, Number(note.y)) });
    firstPanel += panels;
  }
  const { title: style, font, paper_bgcolor, plot_bgcolor } = figures[0].layout;
  const frame = {
    width: WIDTH,
    height: ROOM_FOR_THE_TITLE + rows * TILE_HEIGHT,
    margin: { l: 0, r: 0, t: ROOM_FOR_THE_TITLE, b: 0 },
  };
  const heading = { ...(style as object), text: plotlyText(title) };
  return {
    data,
    layout: { title: heading, font, paper_bgcolor, plot_bgcolor, ...frame, ...axes, annotations, showlegend: false },
  };
}
