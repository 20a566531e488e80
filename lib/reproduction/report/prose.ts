// Markdown for a page that travels alone. HTML in it is shown as text.
import katexPlugin from "@vscode/markdown-it-katex";
import MarkdownIt from "markdown-it";
import { escapeHtml } from "../../display/table";

export interface Surroundings {
  /** A new anchor for this title. */
  anchorFor(title: string): string;
  /** The anchor in this page that stands for a file of the project, if there is one. */
  placeOf(path: string): string | undefined;
  /** How far below the page's own title the headings lie. */
  depth: number;
}

/** A browser would break 1.5e-6 at its hyphen. */
export const textHtml = (text: string): string =>
  escapeHtml(text).replace(/\b\d[\d.]*e[-+]\d+/g, '<span class="number">$&</span>');

export const headingHtml = (level: number, id: string, html: string): string =>
  `<h${level} id="${id}">${html}${anchorHtml(id)}</h${level}>`;

const anchorHtml = (id: string): string => `<a class="anchor" href="#${id}" aria-label="A link to this heading">#</a>`;

export function anchorMaker(): Surroundings["anchorFor"] {
  const taken = new Set<string>();
  return (title) => {
    const stem =
      title
        .toLowerCase()
        .replace(/[^\p{L}\p{N}]+/gu, "-")
        .replace(/^-|-$/g, "") || "part";
    let id = stem;
    for (let k = 2; taken.has(id); k++) id = `${stem}-${k}`;
    taken.add(id);
    return id;
  };
}

// An image would be fetched from wherever it points.
const markdown = new MarkdownIt({ html: false }).disable("image");
katexPlugin(markdown as never, { throwOnError: false });

type Env = Surroundings & { closings: string[] };

const { rules } = markdown.renderer;
rules.table_open = () => '<div class="wide"><table>';
rules.table_close = () => "</table></div>";
rules.text = (tokens, k) => textHtml(tokens[k].content);
rules.heading_open = (tokens, k, _, env) => {
  const { anchorFor, depth, closings } = env as unknown as Env;
  const [level, id] = [Math.min(6, Number(tokens[k].tag[1]) + depth), anchorFor(tokens[k + 1].content)];
  closings.push(`${anchorHtml(id)}</h${level}>\n`);
  return `<h${level} id="${id}">`;
};
// A file that is not in the page is named, and not linked.
rules.link_open = (tokens, k, _, env) => {
  const { placeOf, closings } = env as unknown as Env;
  const href = String(tokens[k].attrGet("href"));
  const place = placeOf(href);
  const target = /^(https?|mailto):/.test(href) ? href : place && `#${place}`;
  const file = href.replace(/^(\.\.\/)+|#.*/g, "");
  closings.push(target ? "</a>" : file && ` (<code>${escapeHtml(file)}</code> in the project)`);
  return target ? `<a href="${escapeHtml(target)}">` : "";
};
rules.heading_close = (_, __, ___, env) => (env as unknown as Env).closings.pop() ?? "";
rules.link_close = rules.heading_close;

export const proseHtml = (source: string, surroundings: Surroundings): string =>
  markdown.render(source, { ...surroundings, closings: [] });
