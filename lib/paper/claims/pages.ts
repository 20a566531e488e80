// The verdicts as text: docs/reproduction.md, and the README's summary.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../../base/atomic-write";
import { type Claim, VERDICTS } from "./claim";
import { allClaims } from "./evidence";

export function claimText({ claim, place, paper, measured, rule, verdict, change }: Claim): string {
  const lines = [
    `The paper (${place}): ${paper}`,
    `Ours: ${measured}`,
    `Rule: ${rule}`,
    ...(change ? [`Change: ${change}`] : []),
  ];
  return `## ${claim}: ${verdict}\n\n${lines.map((line) => `- ${line}\n`).join("")}`;
}

function summary(claims: Claim[]): string {
  const groups = VERDICTS.map((verdict) => ({ verdict, alike: claims.filter((claim) => claim.verdict === verdict) }));
  return groups
    .filter(({ alike }) => alike.length > 0)
    .map(
      ({ verdict, alike }) => `- **${alike.length} ${verdict}.** ${alike.map(({ claim }) => `${claim}.`).join(" ")}\n`,
    )
    .join("");
}

/** Each page's text between its two marks. */
const GENERATED: Record<string, (claims: Claim[]) => string> = {
  "README.md": summary,
  "docs/reproduction.md": (claims) => claims.map(claimText).join("\n"),
};

const BETWEEN_MARKS = /(?<=<!-- claims -->).*(?=<!-- end of claims -->)/s;

/** What the pages under `root` should say, by their paths. */
export async function currentPages(root: string): Promise<[path: string, text: string][]> {
  const claims = await allClaims();
  return Object.entries(GENERATED).map(([page, generate]) => {
    const text = readFileSync(join(root, page), "utf8");
    if (!BETWEEN_MARKS.test(text)) throw new Error(`${page} has lost the marks around its claims.`);
    return [join(root, page), text.replace(BETWEEN_MARKS, () => `\n\n${generate(claims)}\n`)];
  });
}

export async function rewritePages(root: string): Promise<void> {
  for (const [path, text] of await currentPages(root)) writeAtomically(path, text);
}
