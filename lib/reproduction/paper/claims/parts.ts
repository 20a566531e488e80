// The verdicts by the part of the paper that they are on, each part with its counts.
import { type Claim, VERDICTS } from "./claim";

export const PART_TITLES = { theory: "The theorems", quadratic: "The quadratic", burgers: "The neural network" };

export type PartClaim = Claim & { part: keyof typeof PART_TITLES };

export interface Part {
  name: PartClaim["part"];
  title: string;
  /** "6 reproduced, 1 not reproduced" */
  counts: string;
  claims: Claim[];
}

export function partsOf(all: PartClaim[]): Part[] {
  return (Object.keys(PART_TITLES) as PartClaim["part"][]).map((name) => {
    const claims = all.filter(({ part }) => part === name);
    const counts = VERDICTS.flatMap((verdict) => {
      const { length } = claims.filter((claim) => claim.verdict === verdict);
      return length > 0 ? `${length} ${verdict}` : [];
    });
    return { name, title: PART_TITLES[name], counts: counts.join(", "), claims };
  });
}
