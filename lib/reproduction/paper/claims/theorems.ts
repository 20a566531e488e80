// Sections 2 to 4, from the checks that notebook 1 records.
import { type Check, passes } from "./checks";
import { type Claim, judged } from "./claim";

/** Notebook 1 gives each check the id of its theorem. */
type Theorem = [id: string, claim: string, place: string, paper: string];

const THEOREMS: Theorem[] = [
  [
    "sav-dissipation",
    "In SAV, r never rises",
    "Section 2.1, first theorem",
    "At any step size, the square of r never rises.",
  ],
  [
    "rsav-dissipation",
    "In RSAV, r never rises",
    "Section 2.1, second theorem",
    "At any step size, the square of r falls by a stated amount or more.",
  ],
  [
    "woodbury",
    "The step with a sketch is solved exactly",
    "Section 3.1",
    "The Woodbury identity reduces the step's linear system to one of the sketch's size.",
  ],
  [
    "r-lower-bound",
    "At a small step size, r stays away from zero",
    "Section 4.1, lemma",
    "It stays above half of the least value of √(f + C).",
  ],
  [
    "monotone",
    "At a small step size, f never rises",
    "Section 4.1, theorem, part (i)",
    "It never rises, and its gradient tends to zero.",
  ],
  [
    "convergence",
    "At a small step size, the iterates converge",
    "Section 4.1, theorem, part (ii)",
    "They tend to a global minimum if f meets the Polyak–Łojasiewicz condition, which says that the gradient is small only near such a minimum.",
  ],
  [
    "linear-rate",
    "At a small step size, the convergence is linear",
    "Section 4.1, theorem, part (iii)",
    "Under the Polyak–Łojasiewicz condition, each step shrinks the distance of f from its minimum by a stated factor or more.",
  ],
  [
    "nystrom-order",
    "A sketch never overstates the curvature",
    "Section 4.2, lemma",
    "If the Hessian is positive semidefinite, the sketch lies between zero and the Hessian in every direction.",
  ],
  [
    "n-rsav-convergence",
    "At a small step size, N-RSAV converges on a convex function",
    "Section 4.2, corollary",
    "All three parts of the theorem of section 4.1 then hold for N-RSAV.",
  ],
];

const tally = (items: Check[]): string => `${items.filter(passes).length} of ${items.length}`;

export const theoremClaims = (recorded: Check[]): Claim[] =>
  THEOREMS.map(([id, claim, place, paper]): Claim => {
    const relevant = recorded.filter((item) => item.id === id);
    const checks = relevant.filter(({ isControl }) => !isControl);
    const controls = relevant.filter(({ isControl }) => isControl);
    const rule = "Every check passes, and every control fails.";
    const stated = { id, claim, place, paper, rule };
    // Without a control, nothing shows that the checks could have failed.
    if (checks.length === 0 || controls.length === 0) {
      const measured = `Notebook 1 did not record both a check and a control with the id "${id}". Run its current version.`;
      return { ...stated, measured, inBrief: { paper: "proved", ours: "no checks" }, verdict: "not checked" };
    }
    const measured = `${tally(checks)} checks pass, and ${tally(controls)} controls fail, as they should. A control drops an assumption or overstates the claim, to show that a check can fail.`;
    const inBrief = {
      paper: "proved",
      ours: relevant.every(passes) ? "checked on examples" : `${tally(relevant)} checks pass`,
    };
    return { ...stated, measured, inBrief, ...judged(relevant.every(passes)) };
  });
