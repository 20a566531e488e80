// Writes the verdicts into docs/reproduction.md, and their summary into the README. Import it only once dist/ is built.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../dist/base/atomic-write.js";
import { claimText, VERDICTS } from "../dist/paper/claims/claim.js";
import { allClaims } from "../dist/paper/claims/evidence.js";

function summary(claims) {
  const groups = VERDICTS.map((verdict) => ({ verdict, alike: claims.filter((claim) => claim.verdict === verdict) }));
  return groups
    .filter(({ alike }) => alike.length > 0)
    .map(
      ({ verdict, alike }) => `- **${alike.length} ${verdict}.** ${alike.map(({ claim }) => `${claim}.`).join(" ")}\n`,
    )
    .join("");
}

/** Each page's text between its two marks. */
const GENERATED = {
  "README.md": summary,
  "docs/reproduction.md": (claims) => claims.map(claimText).join("\n"),
};

const BETWEEN_MARKS = /(?<=<!-- claims -->).*(?=<!-- end of claims -->)/s;

/** What the pages under `root` should say, by their paths. */
export async function currentPages(root) {
  const claims = await allClaims();
  return Object.entries(GENERATED).map(([page, generate]) => {
    const text = readFileSync(join(root, page), "utf8");
    if (!BETWEEN_MARKS.test(text)) throw new Error(`${page} has lost the marks around its claims.`);
    return [join(root, page), text.replace(BETWEEN_MARKS, () => `\n\n${generate(claims)}\n`)];
  });
}

export async function rewritePages(root) {
  for (const [path, text] of await currentPages(root)) writeAtomically(path, text);
}
