// A field that is 0, such as the sideways motion of a vertical throw, has no size of its own to be judged by.
import { isEquation } from "../../pde/types";
import { placeIn } from "../../pde/variables";
import type { Candidate, Sample } from "./candidate";
import { judgeTerm } from "./terms";

/** Of the largest field. A field above this has not been trained to 0. */
const NEGLIGIBLE = 1e-6;

/** Such a field counts as this many times what training has left of it. */
const ALLOWANCE = 1e5;

/**
 * For each field, the least size that it counts as. That is 0 unless 0 in its place solves an equation, and the allowance
 * would at most double the scale of each term that 0 does not solve.
 */
export function leastSizesOf(candidate: Candidate, trainedOn: Sample[][]): number[] {
  const { pde } = candidate;
  const sizes = pde.fields.map((_, field) => candidate.sizes[placeIn(pde, field)]);
  return sizes.map((size, field) => {
    if (!(size < NEGLIGIBLE * Math.max(...sizes))) return 0;
    const scaled = (values: number[], factor: number): number[] =>
      values.map((value, place) => (Math.floor(place / pde.derivatives.length) === field ? factor * value : value));
    const allowed = { ...candidate, sizes: scaled(candidate.sizes, ALLOWANCE) };
    const effects = pde.terms.map((term, t) => {
      const zeroed = trainedOn[t].map((sample) => ({ ...sample, values: scaled(sample.values, 0) }));
      const [before, after] = [candidate, allowed].map((each) => judgeTerm(each, term, zeroed, { even: trainedOn[t] }));
      return { term, isSolved: before.trained === 0, isSpared: after.scale <= 2 * before.scale };
    });
    const hasOwnEquation = effects.some(({ term, isSolved }) => isEquation(term) && isSolved);
    return hasOwnEquation && effects.every(({ isSolved, isSpared }) => isSolved || isSpared) ? ALLOWANCE * size : 0;
  });
}
