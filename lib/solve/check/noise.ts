// Is what a solution misses of its measurements noise? Noise at one point says nothing about that at the next, while a
// wrong solution misses neighbouring measurements on the same side.
import { seededRandom } from "../../base/random";
import { dot } from "../../numerics/vector";
import { withRows } from "../../pde/kinds";
import { axisLengths } from "../../pde/points";
import type { Pde, PdeTerm } from "../../pde/types";

const MAX_JUDGED = 3000;

/** Even noise has a correlation of about ±1.3/√n, and that of real instruments a little more. Ten measurements of noise seldom reach `most`. */
const CORRELATION = { allowed: 0.2, byChance: 3.5, most: 0.7, leastCount: 10 };

/** The same PDE with few enough measurements to be judged quickly. */
export function withFewMeasurements(pde: Pde): Pde {
  const thinned = (term: PdeTerm): PdeTerm =>
    term.kind === "measurements" && term.points > MAX_JUDGED
      ? withRows(term, seededRandom(0, "judged").sample(term.points, MAX_JUDGED))
      : term;
  return { ...pde, terms: pde.terms.map(thinned) };
}

export function isSystematic(pde: Pde, points: number[][], residuals: Float64Array): boolean {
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
