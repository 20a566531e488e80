// Figure → SVG and PNG, with no browser and no network.
import { readFileSync } from "node:fs";
import { Resvg } from "@resvg/resvg-js";
import type { DOMWindow } from "jsdom";
import type { Figure } from "./figure";
import { FONT_OPTIONS, headlessPage } from "./headless-page";

export const rasterise = (svg: string, zoom: number): Buffer =>
  new Resvg(svg, { font: FONT_OPTIONS, fitTo: { mode: "zoom", value: zoom } }).render().asPng();

let page: DOMWindow | undefined;

function plotlyPage(): DOMWindow {
  if (!page) {
    page = headlessPage();
    page.eval(readFileSync(require.resolve("plotly.js-cartesian-dist-min"), "utf8"));
  }
  return page;
}

/** As SVG. */
export async function renderFigure(figure: Figure): Promise<string> {
  const { Plotly, document, JSON: pageJson } = plotlyPage();
  const container = document.body.appendChild(document.createElement("div"));
  try {
    // Plotly changes its input, and recognises only objects of its own page.
    const { data, layout } = pageJson.parse(JSON.stringify(figure));
    await Plotly.newPlot(container, data, layout, { staticPlot: true });
    // Plotly's ids are random. Without them, the same figure gives the same file.
    const { _fullLayout, _fullData } = container as unknown as Record<"_fullLayout", { _uid: string }> &
      Record<"_fullData", { uid: string }[]>;
    const ids = [_fullLayout._uid, ..._fullData.map(({ uid }) => uid)];
    return ids.reduce(
      (text, id, k) => text.replaceAll(id, `id${k}`),
      Plotly.Snapshot.toSVG(container, "svg") as string,
    );
  } finally {
    Plotly.purge(container);
    container.remove();
  }
}
