// The whole reproduction as one page that needs no network.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { writeAtomically } from "../../base/atomic-write";
import { checkReplaceable } from "../../base/outputs";
import { packagePath } from "../../base/paths";
import { escapeHtml, toMarkdown } from "../../display/table";
import { claimsTable, claimText } from "../paper/claims/claim";
import { type Part, type PartClaim, partsOf } from "../paper/claims/parts";
import { liveFigure, liveScript } from "./live/figure";
import { type Notebook, notebooksIn, variationsIn } from "./notebooks";
import { anchorMaker, headingHtml, proseHtml, type Surroundings } from "./prose";
import { sectionOf } from "./sections";
import { reportStyle } from "./style";

const TITLE = "Does SAV-based optimization with a low-rank Hessian reproduce?";

const INTRODUCTION = `<p>This report redoes <cite>Accelerating SAV-based optimization via randomized low-rank Hessian
approximation</cite>, by Sagawa, Furihata and Miyatake, on two CPU cores. SAV stands for a scalar auxiliary variable r, which
such a method lowers in the place of the objective f. The paper speeds up its relaxed form, RSAV, with a Nyström
approximation of the Hessian, and tests that on a quadratic and on a physics-informed neural network (PINN).</p>
<p>The authors' code is not public, so a detail that the paper does not state may differ from ours.</p>`;

/** The paper's notebooks, with that on its collapse, come before our own. */
const FIRST = ["1", "2", "3", "6"];

const numberOf = ({ file }: Notebook): string => file.split(/[-.]/)[0];

const rankOf = (notebook: Notebook): number =>
  FIRST.includes(numberOf(notebook)) ? FIRST.indexOf(numberOf(notebook)) : FIRST.length;

function answerHtml(parts: Part[], idOf: (part: Part) => string): string {
  const verdicts = parts.flatMap(({ claims }) => claims.map(({ verdict }) => verdict));
  const share = verdicts.filter((verdict) => verdict === "reproduced").length / verdicts.length;
  const items = parts.map(
    (part) =>
      `<li><a href="#${idOf(part)}">${part.title}</a>. ${part.finding} <span class="counts">${part.counts}</span></li>`,
  );
  return `<div id="answer"><p><strong>${share === 1 ? "Yes" : share > 0 ? "In part" : "No"}.</strong></p><ul>${items.join("")}</ul></div>`;
}

/** The manual's page, from where its generated part ends. */
const rulesText = (): string =>
  readFileSync(packagePath("docs", "reproduction.md"), "utf8").split("<!-- end of claims -->")[1];

/** Even if some text were taken for markup, the page could fetch nothing and run only its own script. */
function policyFor(script: string): string {
  const hash = createHash("sha256").update(script).digest("base64");
  return `default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'; script-src 'sha256-${hash}'`;
}

export async function reportOf(given: Notebook[], claims: PartClaim[]): Promise<string> {
  const [script, anchorFor, parts] = [await liveScript(), anchorMaker(), partsOf(claims)];
  const notebooks = given.toSorted((a, b) => rankOf(a) - rankOf(b));
  // The page's own anchors come first, so that no heading takes one.
  for (const id of "answer contents verdicts live step rank step-value rank-value outcome panels".split(" "))
    anchorFor(id);
  const places = new Map(notebooks.map((notebook) => [notebook.file, anchorFor(`notebook ${numberOf(notebook)}`)]));
  const partIds = new Map(parts.map((part) => [part, anchorFor(part.title)]));
  places.set("reproduction.md", "verdicts");
  const at = (depth: number): Surroundings => ({
    anchorFor,
    depth,
    placeOf: (path) => places.get(basename(path.split("#")[0])),
  });

  const verdicts = parts.map(
    (
      part,
    ) => `${headingHtml(3, partIds.get(part) as string, part.title)}<p>${part.finding} Of ${part.claims.length} claims: ${part.counts}.</p>
${proseHtml(toMarkdown(claimsTable(part.claims)), at(0))}
<details><summary>Each claim, with its range and its rule</summary>${proseHtml(part.claims.map(claimText).join("\n"), at(0))}</details>`,
  );
  const rules = proseHtml(rulesText(), at(1));
  const sections = notebooks.map((notebook) => sectionOf(notebook, places.get(notebook.file) as string, at(1)));
  const linkTo = (id: unknown, text: string): string => `<a href="#${id}">${escapeHtml(text)}</a>`;
  const contents = notebooks.map((notebook, k) => {
    const exhibits = sections[k].exhibits.map(({ id, title }) => `<li>${linkTo(id, title)}</li>`);
    const title = `Notebook ${numberOf(notebook)}. ${notebook.title}${variationsIn(notebook).length > 0 ? " (your variation)" : ""}`;
    return `<li>${linkTo(places.get(notebook.file), title)}<details><summary>Its ${exhibits.length} figures and tables</summary><ul>${exhibits.join("")}</ul></details></li>`;
  });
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
${headingHtml(1, anchorFor("top"), TITLE)}
${answerHtml(parts, (part) => partIds.get(part) as string)}
${INTRODUCTION}
<nav>${headingHtml(2, "contents", "Contents")}<ul>
<li>${linkTo("verdicts", "The verdicts")}</li><li>${linkTo("live", "Try it: when does a run collapse?")}</li>${contents.join("")}</ul></nav>
<section id="verdicts">${headingHtml(2, anchorFor("The verdicts"), "The verdicts")}
<p>Our values are medians over seeds, and a test loss is a mean squared error. "Our step" is Δt = 0.25, halved after a collapse.</p>
${verdicts.join("\n")}${rules}</section>
${liveFigure(anchorFor)}
${sections.map(({ html }) => html).join("\n")}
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
