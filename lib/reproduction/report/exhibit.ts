// One figure or table of an executed notebook, with its caption and its settings.
// A notebook's text is never taken for HTML: of an output only the plain text and the picture are used.
import { type LegendEntry, legendOf, panelsOf } from "../../display/panels";
import { renderFigure } from "../../display/render";
import { escapeHtml, foldHtml, settingsTable, toMarkdown } from "../../display/table";
import { type Output, PLOTLY } from "./notebooks";
import { proseHtml, textHtml } from "./prose";

/** In an <img>, an SVG can neither run a script nor fetch anything. */
const imageHtml = (type: string, content: Buffer, alt: string): string =>
  `<img src="data:${type};base64,${content.toString("base64")}" alt="${escapeHtml(alt)}">`;

const svgHtml = (svg: string, alt: string): string => imageHtml("image/svg+xml", Buffer.from(svg), alt);

/** As the notebook drew it. */
export function pictureHtml({ data, metadata: { nrsav } }: Output): string | undefined {
  const { "image/svg+xml": svg, "image/png": png } = data;
  const alt = nrsav.title || "A figure";
  return svg ? svgHtml(svg, alt) : png && imageHtml("image/png", Buffer.from(png, "base64"), alt);
}

export function tableHtml({ data: { "text/plain": plain = "" } }: Output): string | undefined {
  return /^\| .* \|\n\| --- /.test(plain) ? proseHtml(plain.trim().split("\n\n")[0]) : undefined;
}

function entryHtml({ name, colour, style }: LegendEntry): string {
  const dashes = { dash: "7 4", dot: "2 3" }[style] ?? "none";
  const mark =
    style === "points" ? '<circle cx="14" cy="5" r="2"/>' : `<path d="M0 5h28" stroke-dasharray="${dashes}"/>`;
  const paint = `stroke="${escapeHtml(colour)}" fill="${escapeHtml(colour)}" stroke-width="2.5"`;
  return `<li><svg width="28" height="10" aria-hidden="true" ${paint}>${mark}</svg> ${textHtml(name)}</li>`;
}

/** Drawn again panel by panel, so that its text keeps its size on a phone. */
export async function panelsHtml({ data: { [PLOTLY]: figure } }: Output, title: string): Promise<string | undefined> {
  if (!figure) return undefined;
  let panels = "";
  for (const { name, figure: panel } of panelsOf(figure))
    panels += `<div>${name ? `<p>${textHtml(name)}</p>` : ""}${svgHtml(await renderFigure(panel), name ?? title)}</div>`;
  return `<ul class="legend">${legendOf(figure).map(entryHtml).join("")}</ul><div class="panels">${panels}</div>`;
}

export function exhibitHtml(id: string, title: string, body: string, { metadata: { nrsav } }: Output): string {
  const { caption = "", settings = [], variation } = nrsav;
  const text = variation
    ? `<p class="notice">${textHtml(caption)} The text and the verdicts do not apply to it.</p>`
    : textHtml(caption);
  const fold = settings.length > 0 ? foldHtml("Its settings", proseHtml(toMarkdown(settingsTable(settings)))) : "";
  return `<figure id="${id}"><figcaption><strong>${textHtml(title)}</strong> ${text}</figcaption>${body}${fold}</figure>`;
}
