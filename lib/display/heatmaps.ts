// Heat maps side by side, on one colour scale.
import type { Plot } from "nodeplotlib";
import { axesOf, type Figure, type Panel, panelDomain, panelLayout, plotlyText, rounded } from "./figure";

export interface Heatmap {
  title: string;
  x: number[];
  y: number[];
  /** [y][x] */
  values: number[][];
}

type Axes = Pick<Panel, "x" | "y">;

/** `style` has the scale, and `shown` turns a value into its place on it. */
function heatmaps(title: string, axes: Axes, maps: Heatmap[], shown: (value: number) => number, style: Plot): Figure {
  const data = maps.map(
    ({ title: name, x, y, values }, panel): Plot => ({
      type: "heatmap",
      name: plotlyText(name),
      x: rounded(x),
      y: rounded(y),
      z: values.map((row) => row.map(shown)),
      ...{ ...style, colorscale: "Viridis", zsmooth: "fast", showscale: panel === 0, ...axesOf(panel) },
      colorbar: { ...style.colorbar, thickness: 16, ...({ ticklabeloverflow: "allow" } as object) },
    }),
  );
  const annotations = maps.map(({ title: text }, panel) => {
    const [left, right] = panelDomain(panel, maps.length);
    const place = { xref: "paper", yref: "paper", xanchor: "center", yanchor: "bottom" } as const;
    return { text: plotlyText(text), x: (left + right) / 2, y: 1.01, showarrow: false, ...place };
  });
  const layout = panelLayout(title, Array(maps.length).fill(axes));
  return { data, layout: { ...layout, annotations, margin: { ...layout.margin, t: 90, r: 110 } } };
}

function rangeOf(maps: Heatmap[]): [number, number] {
  const finite = maps.flatMap(({ values }) => values.flat()).filter(Number.isFinite);
  return [finite.reduce((a, b) => Math.min(a, b), Infinity), finite.reduce((a, b) => Math.max(a, b), -Infinity)];
}

export function signedHeatmaps(title: string, axes: Axes, maps: Heatmap[]): Figure {
  const [zmin, zmax] = rangeOf(maps);
  return heatmaps(title, axes, maps, (value) => value, { zmin, zmax, hovertemplate: "(%{x}, %{y}): %{z:.5g}" });
}

const DECADES_OF_COLOUR = 5;

/** For values that are not negative. The scale ends at the decade of `top`. */
export function logHeatmaps(title: string, axes: Axes, maps: Heatmap[], top = rangeOf(maps)[1]): Figure {
  const zmax = Math.ceil(Math.log10(Math.max(0, top) || 1));
  const zmin = zmax - DECADES_OF_COLOUR;
  const tickvals = Array.from({ length: DECADES_OF_COLOUR + 1 }, (_, k) => zmin + k);
  const ticktext = tickvals.map(
    (power) => `${power === zmin ? "≤ " : ""}10<sup>${String(power).replace("-", "−")}</sup>`,
  );
  return heatmaps(title, axes, maps, (value) => Number(Math.max(zmin, Math.log10(value)).toFixed(2)), {
    ...{ zmin, zmax, colorbar: { tickvals, ticktext } },
    hovertemplate: "(%{x}, %{y}): 10<sup>%{z:.2f}</sup>",
  });
}

/** A unit is as long on both axes of each panel. */
export function toScale({ data, layout }: Figure): Figure {
  const axes = Object.entries(layout).flatMap(([key, axis]) => {
    if (!/^[xy]axis/.test(key)) return [];
    const tied = key[0] === "y" && { scaleanchor: key.replace("yaxis", "x") };
    return [[key, { ...(axis as object), constrain: "domain", showgrid: false, ...tied }]];
  });
  return { data, layout: { ...layout, ...Object.fromEntries(axes) } };
}

/** Heat maps in Plotly's binary form. In a saved notebook, each of their numbers would otherwise take a line. */
export function packed({ data, layout }: Figure): object {
  function pack(z: number[][]): object {
    const bdata = Buffer.from(Float32Array.from(z.flat()).buffer).toString("base64");
    return { dtype: "f4", shape: `${z.length}, ${z[0].length}`, bdata };
  }
  const isGrid = ({ type, z }: Plot): boolean => type === "heatmap" && Array.isArray(z?.[0]);
  return { data: data.map((trace) => (isGrid(trace) ? { ...trace, z: pack(trace.z as number[][]) } : trace)), layout };
}
