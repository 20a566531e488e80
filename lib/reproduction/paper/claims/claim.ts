export const VERDICTS = [
  "reproduced",
  "reproduced with a stated change",
  "inconclusive",
  "not reproduced",
  "not checked",
] as const;
export type Verdict = (typeof VERDICTS)[number];

/** Something that we did differently from the paper. */
export interface Change {
  /** It completes "reproduced". */
  inBrief: string;
  text: string;
}

export interface Claim {
  id: string;
  claim: string;
  /** Where the paper says it. */
  place: string;
  paper: string;
  measured: string;
  /** Those two in a few words, for a table. */
  inBrief: { paper: string; ours: string };
  rule: string;
  verdict: Verdict;
  /** If the verdict rests on one. */
  change?: Change;
}

export type Judgement = Pick<Claim, "verdict" | "change">;

/** Undefined if an interval leaves it open. */
export type Holds = boolean | undefined;

export function judged(holds: Holds, change?: Change): Judgement {
  if (holds === undefined) return { verdict: "inconclusive", change };
  if (!holds) return { verdict: "not reproduced" };
  return change ? { verdict: "reproduced with a stated change", change } : { verdict: "reproduced" };
}

/** Whether the interval lies wholly between the limits, or wholly outside them. With one seed it is NaN, and does neither. */
export function liesBetween({ low, high }: { low: number; high: number }, least: number, most: number): Holds {
  if (least < low && high < most) return true;
  return high <= least || most <= low ? false : undefined;
}

/** The larger over the smaller. */
export const factorBetween = (a: number, b: number): number => Math.max(a / b, b / a);

export const REUSE_CHANGE: Change = {
  inBrief: "with our reuse rule",
  text: "The test for reuse in Algorithm 2 has ≤ in the place of the paper's <. Both of its sides are usually 0, so with < it would hardly ever reuse a sketch.",
};

/** "reproduced at our step" */
export const verdictText = ({ verdict, change }: Judgement): string =>
  change ? `${verdict.replace(" with a stated change", "")} ${change.inBrief}` : verdict;

export const detailsOf = ({ place, paper, measured, rule, change }: Claim): [heading: string, text: string][] => [
  [`The paper (${place})`, paper],
  ["Ours", measured],
  ["The rule", rule],
  ...(change ? [["Our change", change.text] as [string, string]] : []),
];

export const claimText = (claim: Claim): string =>
  `### ${claim.claim}: ${verdictText(claim)}\n\n${detailsOf(claim)
    .map(([heading, text]) => `- ${heading}: ${text}\n`)
    .join("")}`;
