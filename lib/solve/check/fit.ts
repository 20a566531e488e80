// Is what a solution misses of its measurements noise? Noise at one point says nothing about that at the next, while a
// wrong solution misses neighbouring measurements on the same side.
import { seededRandom } from "../../base/random";
import { dot, rootMeanSquare } from "../../numerics/vector";
import { residualOfTerm, withRows } from "../../pde/kinds";
import { axisLengths } from "../../pde/points";
import type { MeasuredTerm, Pde, PdeTerm } from "../../pde/types";
import type { Sample } from "./candidate";

/** How well the solution meets the measurements of one field. */
export interface Fit {
  name: string;
  count: number;
  /** Of the residuals, in the field's own units. */
  rootMeanSquare: number;
  /** Their mean over the field's size. */
  relative: number;
  /** Whether neighbouring measurements are missed on the same side, which noise would not do. */
  isSystematic: boolean;
}

/** No model meets real measurements, but a larger misfit is a wrong fit. Only many measurements can show it to be noise. */
const LIMITS = { few: 0.2, many: 0.5, leastOfMany: 30 };

/** Of the field's size. A misfit below this is what any condition is allowed. */
export const NEGLIGIBLE_MISFIT = 0.005;

/** Few instruments are this noisy. */
const DOUBTFUL_MISFIT = 0.05;

const MAX_JUDGED = 3000;

/** Even noise has a correlation of about ±1.3/√n, and that of real instruments a little more. Ten measurements of noise seldom reach `most`. */
const CORRELATION = { allowed: 0.2, byChance: 3.5, most: 0.7, leastCount: 10 };

/** A large misfit, of too few measurements to show whether it is systematic. */
export const isDoubtful = ({ count, relative }: Fit): boolean =>
  count < CORRELATION.leastCount && relative > DOUBTFUL_MISFIT;

/** The same PDE with few enough measurements to be judged quickly. */
export function withFewMeasurements(pde: Pde): Pde {
  const thinned = (term: PdeTerm): PdeTerm =>
    term.kind === "measurements" && term.points > MAX_JUDGED
      ? withRows(term, seededRandom(0, "judged").sample(term.points, MAX_JUDGED))
      : term;
  return { ...pde, terms: pde.terms.map(thinned) };
}

function isSystematic(pde: Pde, points: number[][], residuals: Float64Array): boolean {
  const lengths = axisLengths(pde);
  function nearestTo(i: number): number {
    let [nearest, least] = [i, Number.POSITIVE_INFINITY];
    for (let k = 0; k < points.length; k++) {
      let distance = 0;
      for (let axis = 0; axis < lengths.length; axis++)
        distance += ((points[k][axis] - points[i][axis]) / lengths[axis]) ** 2;
      if (k !== i && distance < least) [nearest, least] = [k, distance];
    }
    return nearest;
  }
  const ofNeighbours = residuals.map((_, i) => residuals[nearestTo(i)]);
  const correlation = dot(residuals, ofNeighbours) / dot(residuals, residuals);
  const limit = Math.min(CORRELATION.most, CORRELATION.allowed + CORRELATION.byChance / Math.sqrt(points.length));
  return points.length >= CORRELATION.leastCount && correlation > limit;
}

/** With the limit on its `relative` misfit. */
export function fitOf(pde: Pde, term: MeasuredTerm, samples: Sample[], relative: number): { fit: Fit; limit: number } {
  const points = term.data.map(({ point }) => point);
  const residuals = Float64Array.from(samples, residualOfTerm(pde, term));
  const fit = {
    name: term.name,
    count: points.length,
    rootMeanSquare: rootMeanSquare([...residuals]),
    relative,
    isSystematic: relative > NEGLIGIBLE_MISFIT && isSystematic(pde, points, residuals),
  };
  return { fit, limit: fit.isSystematic || fit.count < LIMITS.leastOfMany ? LIMITS.few : LIMITS.many };
}
