// A field that is 0, such as the sideways motion of a vertical throw, has no size of its own to be judged by.
import { mean } from "../../numerics/vector";
import { residualOfTerm } from "../../pde/kinds";
import { pointList } from "../../pde/points";
import { isEquation, type PdeTerm } from "../../pde/types";
import { placeIn } from "../../pde/variables";
import { type Candidate, partialsAt } from "./candidate";
import { scaleRule } from "./scales";

/** Of the largest field. A field above this has not been trained to 0. */
const NEGLIGIBLE = 1e-6;

/** Such a field counts as this many times what training has left of it. Its effect on other terms must stay below their scale. */
const ALLOWANCE = 1e5;

const POINTS_OF_A_TERM = 100;

/** What putting 0 in the place of a field does to a term. */
function effectOfZero(
  candidate: Candidate,
  term: PdeTerm,
  points: Float64Array,
  field: number,
): "solves" | "none" | "some" {
  const { pde, sampleAt, sizes } = candidate;
  const residual = residualOfTerm(pde, term);
  const samples = pointList(pde, points).slice(0, POINTS_OF_A_TERM).map(sampleAt);
  const isOwn = (place: number): boolean => Math.floor(place / pde.derivatives.length) === field;
  const zeroed = samples.map((sample, k) =>
    residual({ ...sample, values: sample.values.map((value, place) => (isOwn(place) ? 0 : value)) }, k),
  );
  const scaleOf = scaleRule(candidate);
  const partials = samples.map((sample, k) => partialsAt(residual, sample, k, sizes));
  const scale = mean(partials.map((each) => scaleOf(term, each)));
  const own = mean(
    partials.map((each) =>
      scaleOf(
        term,
        each.map((partial, place) => (isOwn(place) ? partial : 0)),
      ),
    ),
  );
  if (own > 0 && zeroed.every((value) => value === 0)) return "solves";
  return ALLOWANCE * own <= scale - own ? "none" : "some";
}

/** For each field, the least size that it counts as. That is 0 unless 0 solves an equation of its own, and all that it bears on. */
export function leastSizesOf(candidate: Candidate, trainedAt: Float64Array[]): number[] {
  const { pde } = candidate;
  const sizes = pde.fields.map((_, field) => candidate.sizes[placeIn(pde, field)]);
  return sizes.map((size, field) => {
    if (!(size < NEGLIGIBLE * Math.max(...sizes))) return 0;
    const effects = pde.terms.map((term, t) => effectOfZero(candidate, term, trainedAt[t], field));
    const hasOwnEquation = pde.terms.some((term, t) => isEquation(term) && effects[t] === "solves");
    return hasOwnEquation && !effects.includes("some") ? ALLOWANCE * size : 0;
  });
}
