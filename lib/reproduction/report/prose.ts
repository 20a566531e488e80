// Markdown for a page that travels alone. HTML in it is shown as text.
import katexPlugin from "@vscode/markdown-it-katex";
import MarkdownIt from "markdown-it";
import { escapeHtml } from "../../display/table";

export interface Surroundings {
  /** A new anchor for this title. */
  anchorFor(title: string): string;
  /** How far below the page's own title the headings lie. */
  depth: number;
}

/** A browser would break 1.5e-6 or N-RSAV at the hyphen. */
export const textHtml = (text: string): string =>
  escapeHtml(text).replace(/\b(\d[\d.]*e[-+]\d+|[A-Z]+-[A-Z]+\b)/g, '<span class="number">$&</span>');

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

const markdown = new MarkdownIt({ html: false });
katexPlugin(markdown as never, { throwOnError: false });

type Env = Surroundings & { closings: string[] };

const { rules } = markdown.renderer;
// An image would be fetched from wherever it points.
rules.image = () => "";
rules.table_open = () => '<div class="wide"><table>';
rules.table_close = () => "</table></div>";
rules.text = (tokens, k) => textHtml(tokens[k].content);
rules.heading_open = (tokens, k, _, env) => {
  const { anchorFor, depth, closings } = env as unknown as Env;
  const [level, id] = [Math.min(6, Number(tokens[k].tag[1]) + depth), anchorFor(tokens[k + 1].content)];
  closings.push(`${anchorHtml(id)}</h${level}>\n`);
  return `<h${level} id="${id}">`;
};
// The page travels without the project's files, so a link to one is left as its text.
rules.link_open = (tokens, k, _, env) => {
  const href = String(tokens[k].attrGet("href"));
  const isKept = /^(https?:|mailto:|#)/.test(href);
  (env as unknown as Env).closings.push(isKept ? "</a>" : "");
  return isKept ? `<a href="${escapeHtml(href)}">` : "";
};
rules.heading_close = (_, __, ___, env) => (env as unknown as Env).closings.pop() ?? "";
rules.link_close = rules.heading_close;

export const proseHtml = (source: string, surroundings?: Surroundings): string =>
  markdown.render(source, { ...surroundings, closings: [] });
