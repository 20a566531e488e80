// The reproduction as one page that needs no network. text.md has its words, and a line there that begins with :: inserts a block.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../../base/atomic-write";
import { checkReplaceable } from "../../base/outputs";
import { packagePath } from "../../base/paths";
import { escapeHtml } from "../../display/table";
import { type Part, type PartClaim, partsOf } from "../paper/claims/parts";
import { exhibitHtml, panelsHtml, tableHtml } from "./exhibit";
import { liveFigure, liveScript } from "./live/figure";
import { type Notebook, notebooksIn } from "./notebooks";
import { notebookHtml } from "./own-notebook";
import { anchorMaker, proseHtml, type Surroundings, textHtml } from "./prose";
import { reportStyle } from "./style";
import { verdictsHtml } from "./verdicts";

const TITLE = "Does SAV-based optimization with a low-rank Hessian reproduce?";

const OUR_NOTEBOOKS = /^[1-7]-(theory|quadratic|burgers|beyond|your-problem|collapse|workbench)\.ipynb$/;

/** What a notebook saved as figures/`file`, or the reader's variation of it. */
async function exhibitIn(notebooks: Notebook[], file: string, title: string, id: string): Promise<string> {
  const output = notebooks
    .flatMap(({ cells }) => cells.flatMap(({ outputs }) => outputs))
    .find(({ metadata: { nrsav } }) => [file, `variations/${file}`].includes(nrsav.file ?? ""));
  const body = output && ((await panelsHtml(output, title)) ?? tableHtml(output));
  if (output && body) return exhibitHtml(id, title, body, output);
  return `<p class="notice" id="${id}">${textHtml(title)} No saved notebook has this. <code>npm start</code> makes it.</p>`;
}

/** A section of the manual, without its heading. */
function manualSection(page: string, heading: string): string {
  const sections = readFileSync(packagePath("docs", page), "utf8").split(/^## /m);
  const section = sections.find((each) => each.startsWith(`${heading}\n`)) as string;
  return section.slice(heading.length);
}

type Block = (first: string, rest: string) => string | Promise<string>;

function blocksFor(notebooks: Notebook[], parts: Part[], within: Surroundings): Record<string, Block> {
  const own = notebooks.filter(({ file }) => !OUR_NOTEBOOKS.test(file));
  return {
    exhibit: (file, title) => exhibitIn(notebooks, file, title, within.anchorFor(file.replace(/\.\w+$/, ""))),
    claims: (name) => verdictsHtml(parts.find((part) => part.name === name) as Part),
    manual: (page, heading) => proseHtml(manualSection(page, heading), within),
    live: liveFigure,
    fold: (first, rest) => `<details><summary>${escapeHtml(`${first} ${rest}`)}</summary>`,
    unfold: () => "</details>",
    answer: () => '<div id="answer">',
    end: () => "</div>",
    own: () => own.map((each) => `<section>${notebookHtml(each, { ...within, depth: 1 })}</section>`).join("\n"),
  };
}

/** Even if some text were taken for markup, the page could fetch nothing and run only its own script. */
function policyFor(script: string): string {
  const hash = createHash("sha256").update(script).digest("base64");
  return `default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'; script-src 'sha256-${hash}'`;
}

function contentsOf(body: string): string {
  const headings = [...body.matchAll(/<h2 id="([^"]+)">(.*?)<a class="anchor"/g)];
  const items = headings.map(([, id, title]) => `<li><a href="#${id}">${title}</a></li>`);
  return `<nav id="contents" aria-label="Contents"><ol>${items.join("")}</ol></nav>`;
}

export async function reportOf(notebooks: Notebook[], claims: PartClaim[], date = new Date()): Promise<string> {
  const within = { anchorFor: anchorMaker(), depth: 0 };
  // The page's own anchors come first, so that no heading takes one.
  for (const id of "answer contents live step rank step-value rank-value outcome panels".split(" "))
    within.anchorFor(id);
  const blocks = blocksFor(notebooks, partsOf(claims), within);
  const day = date.toLocaleDateString("en-GB", { dateStyle: "long" });
  const text = readFileSync(packagePath("lib", "reproduction", "report", "text.md"), "utf8").replace("DATE", day);
  const pieces: string[] = [];
  for (const piece of text.split(/^(::.*)$/m)) {
    const [, name, first = "", rest = ""] = /^::(\w+) ?(\S+)? ?(.*)/.exec(piece) ?? [];
    pieces.push(name ? await blocks[name](first, rest) : proseHtml(piece, within));
  }
  const body = pieces.join("\n");
  const script = await liveScript();
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policyFor(script)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${TITLE}</title>
<style>${reportStyle()}</style>
</head>
<body>
<h1>${TITLE}</h1>
${body.replace("<h2", () => `${contentsOf(body)}\n<main><a id="to-contents" href="#contents">Contents</a>\n<h2`)}
</main>
<script>${script}</script>
</body>
</html>
`;
}

/** From the notebooks under `root`, as they were last saved. Returns the file. */
export async function writeReport(root: string, claims: PartClaim[], folder = join(root, "report")): Promise<string> {
  const file = join(folder, "index.html");
  checkReplaceable(file, (html) => html.includes(`<title>${TITLE}</title>`));
  writeAtomically(file, await reportOf(notebooksIn(root), claims));
  return file;
}
