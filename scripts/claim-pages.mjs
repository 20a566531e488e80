// Writes the verdicts into their pages, and the index of figures/. Import it only once dist/ is built.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../dist/base/atomic-write.js";
import { claimText, verdictText } from "../dist/reproduction/paper/claims/claim.js";
import { partsOf } from "../dist/reproduction/paper/claims/parts.js";
import { figureIndexOf } from "../dist/reproduction/report/figure-index.js";
import { notebooksIn, variationsIn } from "../dist/reproduction/report/notebooks.js";

const MAIN_CLAIMS = [
  "low-rank-suffices",
  "quadratic-n-rsav-speed",
  "printed-step",
  "n-rsav-beats-adam",
  "an-rsav-beats-adam",
  "n-rsav-beats-lbfgs",
];

/** With its columns aligned, as the formatter wants it. */
function tableOf(claims) {
  const columns = ["the paper's claim", "ours", "verdict"];
  const values = claims.map((claim) => [claim.claim, claim.inBrief.ours, verdictText(claim)]);
  const widths = columns.map((_, k) => Math.max(...[columns, ...values].map((row) => row[k].length)));
  const rows = [columns, widths.map((width) => "-".repeat(width)), ...values];
  return rows.map((row) => `| ${row.map((cell, k) => cell.padEnd(widths[k])).join(" | ")} |\n`).join("");
}

const countsLine = ({ title, counts, claims }) => `- **${title}.** Of ${claims.length} claims: ${counts}.\n`;

const partText = ({ title, claims }) => `## ${title}\n\n${tableOf(claims)}\n${claims.map(claimText).join("\n")}`;

/** Each page's text between its two marks. */
const GENERATED = {
  "README.md": (claims) => tableOf(MAIN_CLAIMS.map((id) => claims.find((claim) => claim.id === id))),
  "docs/reproduction.md": (claims) => partsOf(claims).map(countsLine).join(""),
  "reference/claims.md": (claims) => partsOf(claims).map(partText).join("\n"),
};

const BETWEEN_MARKS = /(?<=<!-- claims -->).*(?=<!-- end of claims -->)/s;

/** What the pages under `root` should say, by their paths. */
export function currentPages(root, claims) {
  return Object.entries(GENERATED).map(([page, generate]) => {
    const text = readFileSync(join(root, page), "utf8");
    if (!BETWEEN_MARKS.test(text)) throw new Error(`${page} has lost the marks around its claims.`);
    return [join(root, page), text.replace(BETWEEN_MARKS, () => `\n\n${generate(claims)}\n`)];
  });
}

export function rewritePages(root, claims) {
  for (const [path, text] of currentPages(root, claims)) writeAtomically(path, text);
  const notebooks = notebooksIn(root);
  // The index is of the reproduction.
  if (notebooks.flatMap(variationsIn).length === 0)
    writeAtomically(join(root, "figures", "README.md"), figureIndexOf(notebooks));
}
