// The weights of a fit. Its answer should be the least-squares one among the exact solutions of the model, which is the limit
// of a penalty method. So once the network has followed the measurements, they fade, for as long as the equations keep up.
import { rootMeanSquare } from "../../numerics/vector";
import { WEIGHTS } from "./constants";

const { condition, noise } = WEIGHTS;

/** The iteration at which the measurements may have faded to this share of their weight. */
const fadedTo = (share: number): number => noise.from + Math.ceil(Math.log(share) / Math.log(noise.fading));

export const SETTLED_WITH_NOISE = fadedTo(noise.settled);
export const CLOCK_OF_STANDARD_ERRORS = fadedTo(noise.ofStandardErrors);

export interface Measured {
  /** Of all its measurements, and the root mean square of their residuals. */
  count: number;
  misfit: number;
  rowNorm: number;
}

/** Of each term's mean square. `unsolved` is the scaled residual of the equations and the conditions. */
export function measuredWeights(terms: Measured[], unsolved: number, iteration: number): number[] {
  const total = terms.reduce((sum, { count }) => sum + count, 0);
  const largest = Math.max(...terms.map(({ rowNorm }) => rowNorm));
  // Every measurement counts alike, in the user's units, but none so little that the network would lose sight of it.
  const alike = terms.map(
    ({ count, rowNorm }) => (terms.length * count) / total / Math.min(largest, noise.maxRatio * rowNorm) ** 2,
  );
  const misfit = rootMeanSquare(terms.map((term, t) => term.misfit * Math.sqrt(alike[t])));
  const tolerated = Math.sqrt(total) * Math.min(noise.overUnsolved * unsolved, noise.tolerated);
  const [faded, kept] = [
    Math.min(1, noise.fading ** (iteration - noise.from)),
    Math.min(1, (tolerated / misfit) ** 2) || 0,
  ];
  // Each term begins in its own scale, and reaches the common one as it fades.
  return terms.map(
    ({ rowNorm }, t) => condition * alike[t] * Math.max(faded, kept) * Math.max(1, faded / (alike[t] * rowNorm ** 2)),
  );
}
