// Plotly specifications from plain data, in one style.
// biome-ignore lint/suspicious/noTsIgnore: the declarations keep this comment, and there the error may or may not occur
/** @ts-ignore nodeplotlib is an optional peer. Without it these two are `any`. */
import type { Layout, Plot } from "nodeplotlib";
import { UsageError } from "../base/errors";
import { thinnedIndices } from "./thinning";

export interface Figure {
  data: Plot[];
  layout: Layout;
}

export interface Axis {
  title: string;
  log?: boolean;
  /** In data units, on a log axis too. */
  range?: [number, number];
  /** Default: Plotly's choice. */
  ticks?: number[];
}

export interface Series<List = number[]> {
  name: string;
  x: List;
  y: List;
  /** Default: the next of the palette. */
  colour?: string;
  /** "joined" is a line with its points marked. */
  style?: "line" | "dashed" | "dotted" | "points" | "joined";
  /** Puts a cross on the last point, for a run that ended early. */
  cutShort?: boolean;
  /** A shaded range around the curve, at the same x. */
  band?: { low: List; high: List };
}

export interface Panel<List = number[]> {
  x: Axis;
  y: Axis;
  series: Series<List>[];
}

/** Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness. */
export const PALETTE = {
  blue: "#0072B2",
  vermilion: "#D55E00",
  green: "#009E73",
  orange: "#E69F00",
  purple: "#CC79A7",
  sky: "#56B4E9",
  black: "#000000",
};

/** Some of Paul Tol's, for when those run out. */
export const MORE_COLOURS = {
  indigo: "#332288",
  teal: "#44AA99",
  wine: "#882255",
  grey: "#888888",
  olive: "#999933",
  brown: "#663333",
};

export const FONT = "DejaVu Sans";

/** Plotly reads HTML in every text, and in a notebook TeX between dollar signs. Here only a line break means anything. */
export const plotlyText = (text: string): string =>
  String(text ?? "")
    .replace(/[&<$]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/\r?\n/g, "<br>")
    .replace(/\p{Cc}/gu, " ");

type AxisLayout = NonNullable<Layout["xaxis"]>;

function axisLayout({ title, log, range, ticks }: Axis, standoff: number): AxisLayout {
  return {
    title: { text: plotlyText(title), standoff },
    type: log ? "log" : "linear",
    ...(range && { range: log ? range.map(Math.log10) : range }),
    ...(ticks && { tickvals: ticks, ticktext: ticks.map(String) }),
    exponentformat: log ? "power" : "none",
    ...{ showline: true, mirror: true, zeroline: false, ticks: "outside", linecolor: "#444", gridcolor: "#e6e6e6" },
    // These two are newer than nodeplotlib's types. Without the first, tick labels vanish in a headless render.
    ...{ ticklabeloverflow: "allow", minorloglabels: "none" },
  };
}

export const axesOf = (panel: number): Pick<Plot, "xaxis" | "yaxis"> =>
  panel === 0 ? { xaxis: "x", yaxis: "y" } : { xaxis: `x${panel + 1}`, yaxis: `y${panel + 1}` };

const PANEL_GAP = 0.12;

export function panelDomain(panel: number, count: number): [number, number] {
  const width = (1 - PANEL_GAP * (count - 1)) / count;
  const left = panel * (width + PANEL_GAP);
  return [left, Math.min(1, left + width)];
}

export function panelLayout(title: string, panels: Pick<Panel, "x" | "y">[]): Layout {
  const axes = panels.flatMap(({ x, y }, panel) => {
    const suffix = panel === 0 ? "" : panel + 1;
    // In a narrow window, a repeated title would lie on the panel before.
    const title = y.title === panels[panel - 1]?.y.title ? "" : y.title;
    return [
      [`xaxis${suffix}`, { ...axisLayout(x, 10), anchor: `y${suffix}`, domain: panelDomain(panel, panels.length) }],
      [`yaxis${suffix}`, { ...axisLayout({ ...y, title }, 10), anchor: `x${suffix}` }],
    ];
  });
  return {
    title: { text: plotlyText(title), font: { size: 15 }, x: 0.5 },
    width: panels.length === 1 ? 720 : 1000,
    height: 480,
    font: { family: `${FONT}, Verdana, sans-serif`, size: 13, color: "#222" },
    paper_bgcolor: "white",
    plot_bgcolor: "white",
    margin: { l: 95, r: 30, t: 60, b: 70 },
    ...Object.fromEntries(axes),
  };
}

/** Five digits keep notebooks small. A value that lies closer than that to its neighbour gets more, or a curve would be a staircase. */
export const rounded = (values: number[]): number[] =>
  values.map((value, k) => {
    const gaps = [values[k - 1], values[k + 1]].map((other) => Math.abs(other - value) || Infinity);
    const digits = Math.ceil(Math.log10(Math.abs(value) / Math.min(...gaps))) + 2;
    return Number(value.toPrecision(digits > 5 ? Math.min(digits, 17) : 5));
  });

const DASHES = { line: "solid", dashed: "dash", dotted: "dot", points: "solid", joined: "solid" } as const;

function bandOf(x: number[], { low, high }: NonNullable<Series["band"]>, fillcolor: string): Plot {
  const outline = { x: rounded([...x, ...x.toReversed()]), y: rounded([...high, ...low.toReversed()]) };
  // Between close points a spike has no area to fill, so it needs an edge.
  const edge: Plot = x.length > 200 ? { mode: "lines", line: { color: fillcolor, width: 2 } } : { mode: "none" };
  return { ...outline, ...edge, fill: "toself", fillcolor, opacity: 0.18, hoverinfo: "skip", showlegend: false };
}

export const LEGEND_BELOW = {
  orientation: "h",
  x: 0.5,
  xanchor: "center",
  y: -0.2,
  yanchor: "top",
  tracegroupgap: 0,
} as const;

/** A logarithmic axis labels only its decades, so over less than two it could not be read. */
function withReadableAxis({ y, series, ...panel }: Panel): Panel {
  const values = series
    .flatMap(({ y, band }) => [y, band?.low ?? [], band?.high ?? []].flat())
    .filter((value) => value > 0);
  const [least, most] = [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), 0)];
  if (!y.log || y.range || y.ticks || Math.floor(Math.log10(most)) > Math.ceil(Math.log10(least)) || !(most > 0))
    return { ...panel, y, series };
  const decade = Math.floor(Math.log10(least));
  const ticks = [0, 1].flatMap((k) =>
    (most > 3 * least ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9]).map((digit) => Number(`${digit}e${decade + k}`)),
  );
  return {
    ...panel,
    y: { ...y, ticks: most > 1.5 * least ? ticks : [least, most].map((value) => Number(value.toPrecision(3))) },
    series,
  };
}

/** More than the pixels across a panel. A column keeps about four points. */
const COLUMNS = 1000;

/** A cloud of points would lose its inside, so it stays whole. */
function thinned(series: Series, { log, range }: Axis): Series {
  const { x, y, band, style } = series;
  if (x.length <= 4 * COLUMNS || style === "points") return series;
  const scaled = (values: number[]): number[] => (log ? values.map(Math.log10) : values);
  const kept = thinnedIndices(scaled(x), [y, ...Object.values(band ?? {})], COLUMNS, range && scaled(range));
  const pick = (values: number[]): number[] => kept.map((k) => values[k]);
  return { ...series, x: pick(x), y: pick(y), band: band && { low: pick(band.low), high: pick(band.high) } };
}

function withPlainLists({ x, y, band, ...series }: Series<ArrayLike<number>>): Series {
  if (!(x?.length >= 0) || x.length !== y?.length)
    throw new UsageError(
      `lineFigure: "${series.name}" has ${x?.length} values of x and ${y?.length} of y. They must be as many.`,
    );
  return {
    ...series,
    x: Array.from(x),
    y: Array.from(y),
    band: band && { low: Array.from(band.low), high: Array.from(band.high) },
  };
}

/** Panels side by side, with one legend. Series of the same name share an entry and a colour. A long curve is thinned, and keeps its spikes. */
export function lineFigure(title: string, given: Panel<ArrayLike<number>>[]): Figure {
  const panels = given.map((panel) => ({
    ...panel,
    series: panel.series.map((each) => thinned(withPlainLists(each), panel.x)),
  }));
  const names = [...new Set(panels.flatMap(({ series }) => series.map(({ name }) => name)))];
  const listed = new Set<string>();
  const colours = Object.values(PALETTE);
  const data = panels.flatMap(({ series }, panel) =>
    series.flatMap(({ name, x, y, colour, style = "line", cutShort, band }): Plot[] => {
      const color = colour ?? colours[names.indexOf(name) % colours.length];
      const common = { type: "scatter", name: plotlyText(name), legendgroup: name, ...axesOf(panel) } as const;
      const curve: Plot = {
        ...common,
        x: rounded(x),
        y: rounded(y),
        mode: style === "points" ? "markers" : style === "joined" ? "lines+markers" : "lines",
        line: { color, width: 2, dash: DASHES[style] },
        marker: { color, size: 6 },
        showlegend: !listed.has(name),
      };
      listed.add(name);
      const marker = { color, size: 11, symbol: "x", line: { color: "white", width: 1 } };
      const cross: Plot = { ...common, x: x.slice(-1), y: y.slice(-1), mode: "markers", marker, showlegend: false };
      return [...(band ? [{ ...common, ...bandOf(x, band, color) }] : []), curve, ...(cutShort ? [cross] : [])];
    }),
  );
  const layout = panelLayout(title, panels.map(withReadableAxis));
  // Half of a last label such as 1,000,000 lies beyond the panel.
  const hasLongLabel = panels.some(({ x, series }) => !x.log && series.some((each) => each.x.some((at) => at > 9e5)));
  const margin = { ...layout.margin, ...(hasLongLabel && { r: 50 }) };
  return { data, layout: { ...layout, margin, height: 520, showlegend: names.length > 1, legend: LEGEND_BELOW } };
}
