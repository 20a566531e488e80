// A notebook as a section of the report. Its text is never taken for HTML: Markdown is typeset with HTML turned off, and
// of an output only the plain text and the picture are used.
import { escapeHtml, foldedHtml } from "../../display/table";
import { type Cell, type Notebook, type Output, variationsIn } from "./notebooks";
import { proseHtml, type Surroundings, textHtml } from "./prose";

/** A figure or a table, for the contents. */
export interface Exhibit {
  id: string;
  title: string;
}

const MAX_OPEN_ROWS = 16;

/** Enters an exhibit in the contents, and returns its anchor. A table has no title of its own. */
type Listing = (title: string | undefined, file: string | undefined) => string;

/** As an address for an <img>, in which an SVG can neither run a script nor fetch anything. */
function pictureIn({ "image/svg+xml": svg, "image/png": png }: Output["data"]): string | undefined {
  if (svg) return `data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}`;
  return png && `data:image/png;base64,${Buffer.from(png, "base64").toString("base64")}`;
}

function outputHtml(
  { text, evalue, data, metadata: { nrsav } }: Output,
  list: Listing,
  surroundings: Surroundings,
): string {
  if (nrsav.isCaption) return "";
  const plain = text ?? evalue ?? data["text/plain"] ?? "";
  const caption = nrsav.caption ? `<figcaption>${textHtml(nrsav.caption)}</figcaption>` : "";
  const picture = pictureIn(data);
  if (picture) {
    const title = nrsav.title || "A figure";
    return `<figure id="${list(title, nrsav.file)}"><img src="${picture}" alt="${escapeHtml(title)}">${caption}</figure>`;
  }
  if (nrsav.details) return foldedHtml(plain, nrsav.details.join("\n"));
  if (!/^\| .* \|\n\| --- /.test(plain)) return `<pre class="printed">${textHtml(plain)}</pre>`;
  const [table] = plain.trim().split("\n\n");
  const rows = table.split("\n").length - 2;
  const html = proseHtml(table, surroundings);
  const shown = rows <= MAX_OPEN_ROWS ? html : `<details><summary>A table of ${rows} rows</summary>${html}</details>`;
  return `<figure id="${list(undefined, nrsav.file)}">${shown}${caption}</figure>`;
}

const headingsIn = (source: string): string[] => source.match(/^#+ .*/gm) ?? [];

const noticeOn = (variations: string[]): string =>
  `<p class="notice">${textHtml(variations.join(" "))} The verdicts do not apply to a result whose caption says so. The notebook's text is about the reproduction, and is left out.</p>`;

export function sectionOf(
  notebook: Notebook,
  id: string,
  surroundings: Surroundings,
): { html: string; exhibits: Exhibit[] } {
  const variations = variationsIn(notebook);
  const exhibits: Exhibit[] = [];
  let heading = "";
  const list: Listing = (given, file) => {
    const plain = heading.replace(/^#+ |[$`*]/g, "");
    const title = given ?? (/^Table \d/.test(plain) ? plain : `A table under "${plain}"`);
    const repeats = exhibits.filter((other) => other.title.startsWith(title)).length;
    exhibits.push({
      id: surroundings.anchorFor(file ?? title),
      title: repeats > 0 ? `${title} (${repeats + 1})` : title,
    });
    return exhibits[exhibits.length - 1].id;
  };
  function cellHtml({ cell_type: kind, source, outputs, metadata }: Cell, index: number): string {
    if (kind === "markdown") {
      heading = headingsIn(source).at(-1) ?? heading;
      if (variations.length === 0) return proseHtml(source, surroundings);
      return proseHtml(headingsIn(source).join("\n"), surroundings) + (index === 0 ? noticeOn(variations) : "");
    }
    if (kind !== "code") return "";
    // Code with the tag "shown" is itself the subject.
    const code = metadata.tags.includes("shown") ? `<pre>${escapeHtml(source)}</pre>` : foldedHtml("The code", source);
    return code + outputs.map((output) => outputHtml(output, list, surroundings)).join("\n");
  }
  return { html: `<section id="${id}">\n${notebook.cells.map(cellHtml).join("\n")}\n</section>`, exhibits };
}
