// The verdicts by the part of the paper that they are on, each part with its counts and its main finding.
import { type Claim, VERDICTS } from "./claim";

export interface Part {
  title: string;
  /** "6 reproduced, 1 not reproduced" */
  counts: string;
  finding: string;
  claims: Claim[];
}

export const PART_TITLES = { theory: "The theorems", quadratic: "The quadratic", burgers: "The neural network" };

export type PartClaim = Claim & { part: keyof typeof PART_TITLES };

type Holds = (id: string) => boolean;

/** Each sentence follows its verdict, so that none can outlive it. */
const FINDINGS: Record<PartClaim["part"], (holds: Holds, all: Claim[]) => string[]> = {
  theory: (holds, all) => [
    all.every(({ id }) => holds(id))
      ? "All are verified numerically, on examples."
      : "Not all could be verified numerically.",
  ],
  quadratic: (holds) => [
    `A few columns of the Hessian ${holds("low-rank-suffices") ? "do" : "do not do"} as well as all of it.`,
    holds("table1-rsav") ? "" : "Plain RSAV's values differ from the paper's.",
    holds("quadratic-n-rsav-speed") ? "" : "On a CPU, N-RSAV gains little or nothing over RSAV with the whole Hessian.",
  ],
  burgers: (holds) => [
    holds("printed-step")
      ? "The methods train it at the printed step size."
      : "The methods collapse at the printed step size.",
    `At a smaller step they ${holds("ranking-adam") ? "beat" : "do not beat"} Adam, ${holds("ranking-lbfgs") ? "and they beat L-BFGS" : "and L-BFGS still ends lower"}.`,
  ],
};

export function partsOf(all: PartClaim[]): Part[] {
  const holds: Holds = (id) => all.some((claim) => claim.id === id && claim.verdict.startsWith("reproduced"));
  return (Object.keys(PART_TITLES) as PartClaim["part"][]).flatMap((part) => {
    const claims = all.filter((claim) => claim.part === part);
    const counts = VERDICTS.flatMap((verdict) => {
      const { length } = claims.filter((claim) => claim.verdict === verdict);
      return length > 0 ? `${length} ${verdict}` : [];
    });
    const finding = FINDINGS[part](holds, claims).filter(Boolean).join(" ");
    return claims.length > 0 ? { title: PART_TITLES[part], counts: counts.join(", "), finding, claims } : [];
  });
}
