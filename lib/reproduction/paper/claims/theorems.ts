// Sections 2 to 4, from the checks that notebook 1 records.
import { type Check, passes } from "./checks";
import { type Claim, judged } from "./claim";

/** Notebook 1 gives each check the id of its theorem. */
type Theorem = [id: string, claim: string, place: string, paper: string];

const THEOREMS: Theorem[] = [
  ["sav-dissipation", "SAV dissipates at any step", "Section 2.1, first theorem", "r² never rises."],
  [
    "rsav-dissipation",
    "RSAV dissipates at any step",
    "Section 2.1, second theorem",
    "r² falls by at least (1 − η)G, and G = 2r̃(r − r̃).",
  ],
  ["woodbury", "The sketch's solve is exact", "Section 3.1", "The Woodbury identity solves with I + Δt·ZZᵀ."],
  ["r-lower-bound", "At a small step, r stays away from zero", "Section 4.1, lemma", "r ≥ √δ/2."],
  ["monotone", "At a small step, f never rises", "Section 4.1, theorem, part (i)", "f never rises, and ∇f → 0."],
  [
    "convergence",
    "Under the PL condition, the iterates converge",
    "Section 4.1, theorem, part (ii)",
    "θ tends to a global minimiser.",
  ],
  [
    "linear-rate",
    "Under the PL condition, the rate is linear",
    "Section 4.1, theorem, part (iii)",
    "Each step shrinks f − min f by the factor q or more.",
  ],
  [
    "nystrom-order",
    "The sketch lies between 0 and the Hessian",
    "Section 4.2, lemma",
    "0 ⪯ H̃ ⪯ H, if H is positive semidefinite.",
  ],
  [
    "n-rsav-convergence",
    "N-RSAV converges on a convex function",
    "Section 4.2, corollary",
    "The theorem holds for N-RSAV with M = L.",
  ],
];

const tally = (items: Check[]): string => `${items.filter(passes).length} of ${items.length}`;

export const theoremClaims = (recorded: Check[]): Claim[] =>
  THEOREMS.map(([id, claim, place, paper]): Claim => {
    const relevant = recorded.filter((item) => item.id === id);
    const checks = relevant.filter(({ isControl }) => !isControl);
    const controls = relevant.filter(({ isControl }) => isControl);
    const rule = "Every check of notebook 1 on it holds, and every control, which drops an assumption, breaks.";
    const stated = { id, claim, place, paper, rule };
    // Without a control, nothing shows that the checks could have failed.
    if (checks.length === 0 || controls.length === 0) {
      const measured = `Notebook 1 did not record both a check and a control with the id "${id}". Run its current version.`;
      return { ...stated, measured, inBrief: { paper: "proved", ours: "no checks" }, verdict: "not checked" };
    }
    const measured = `It holds in ${tally(checks)} checks, and breaks in ${tally(controls)} controls.`;
    const inBrief = {
      paper: "proved",
      ours: relevant.every(passes) ? "verified numerically" : `${tally(relevant)} checks pass`,
    };
    return { ...stated, measured, inBrief, ...judged(relevant.every(passes)) };
  });
