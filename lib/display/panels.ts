// A figure taken apart into small panels and a legend, which a page can lay out for a screen of any width.
import type { Layout, Plot } from "nodeplotlib";
import { axesOf, type Figure } from "./figure";

export interface LegendEntry {
  name: string;
  colour: string;
  /** Plotly's "solid", "dash" or "dot", or "points". */
  style: string;
}

/** What `plotlyText` and our own markup hide. */
export const plainText = (text: string): string =>
  text
    .replace(/<br>/g, " ")
    .replace(/<[^>]*>/g, "")
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

export const legendOf = ({ data, layout }: Figure): LegendEntry[] =>
  data
    .filter(({ showlegend }) => showlegend && layout.showlegend)
    .map(({ name = "", line, mode }) => ({
      name: plainText(name),
      colour: String(line?.color),
      style: mode === "markers" ? "points" : String(line?.dash ?? "solid"),
    }));

/** A phone of 390 pixels shows it at its own size. */
const SIZE = { width: 358, height: 290 };

type AxisLayout = Layout["xaxis"];

/** A heat map's panel has its name. */
export function panelsOf({ data, layout }: Figure): { name?: string; figure: Figure }[] {
  const axes = (letter: string): AxisLayout[] =>
    Object.entries(layout).flatMap(([key, axis]) => (key.startsWith(`${letter}axis`) ? [axis as AxisLayout] : []));
  return axes("x").map((xaxis, k) => {
    const traces = data.filter((trace) => (trace.xaxis ?? "x") === axesOf(k).xaxis);
    const heatmap = traces.find(({ type }) => type === "heatmap");
    // A panel leaves out the title that the one before has.
    const titled = axes("y").findLast((axis, at) => at <= k && (axis?.title as { text: string } | undefined)?.text);
    const panel: Layout = {
      ...SIZE,
      font: { ...layout.font, size: 12 },
      margin: { l: heatmap ? 50 : 62, r: heatmap ? 70 : 16, t: 10, b: 48 },
      showlegend: false,
      xaxis: { ...xaxis, anchor: "y", domain: [0, 1] },
      yaxis: { ...axes("y")[k], anchor: "x", title: titled?.title },
      shapes: layout.shapes,
      annotations: layout.annotations
        ?.filter(({ xref }) => xref !== "paper")
        .map((each) => ({ ...each, font: { size: 11 } })),
    };
    const moved = traces.map(
      (trace): Plot => ({ ...trace, ...axesOf(0), ...(trace === heatmap && { showscale: true }) }),
    );
    return { name: heatmap?.name && plainText(heatmap.name), figure: { data: moved, layout: panel } };
  });
}
