// Telling a change in f from its rounding noise. Gradients keep their digits long after differences of f have none.
import { addScaled, dot } from "../kernel/algebra";
import { recycle, scratchVector } from "../numerics/allocation";
import { maxAbs, times } from "../numerics/vector";
import type { Context, Point } from "./types";

/** f(to) − f(from) by the trapezoidal rule on the gradients, which is exact for a quadratic. */
export function changeByGradients(from: Point, to: Point): number {
  const step = addScaled(to.x, -1, from.x, scratchVector(to.x.length));
  const change = (dot(from.gradient, step) + dot(to.gradient, step)) / 2;
  recycle(step);
  return change;
}

const SAMPLES = 4;

/** Four samples seldom show the largest error. */
const MARGIN = 3;

/** As a share of x. */
const LONGEST_NUDGE = 1 / 16;

export const lastPlace = ({ value }: Point, { epsilon }: Context): number => 2 * epsilon * Math.abs(value);

/**
 * Over steps of a few last places of x the trapezoidal rule is exact, so whatever else f does is noise. An f that has
 * lost digits to cancellation does not change at all over such steps, so they grow until it does. With both
 * `sides`, each step is also taken backwards and the smaller surprise counts, so that a jump in f is not taken for noise.
 */
export function measureNoise(point: Point, context: Context, sides = [1]): number {
  const surprises: number[] = [];
  function surpriseAt(near: Point): number {
    const change = near.value - point.value;
    const surprise = Math.abs(change - changeByGradients(point, near));
    // Beside a steep wall, that is the rounding of f up there, and says nothing of f down here.
    return surprise < Math.sqrt(context.epsilon) * Math.abs(change) ? 0 : surprise;
  }
  let hasChanged = false;
  for (let size = 2 * context.epsilon; size < LONGEST_NUDGE && (surprises.length < SAMPLES || !hasChanged); size *= 4) {
    const shares = point.x.map(() => size * context.random.uniform(-1, 1));
    const nearby = sides.map((side) => context.evaluate(point.x.map((xi, i) => xi * (1 + side * shares[i]))));
    surprises.push(Math.min(...nearby.map((near) => surpriseAt(near))));
    hasChanged ||= nearby.every((near) => near.value !== point.value);
  }
  return Math.max(lastPlace(point, context), MARGIN * Math.max(...surprises.filter(Number.isFinite)));
}

const MARGIN_OVER_NOISE = 20;

/** The least change in f that is surely neither underflow nor the rounding of f or of x. */
export function leastSureChange(point: Point, context: Context): number {
  // No nudge moves x = 0.
  const measured = maxAbs(point.x) === 0 ? lastPlace(point, context) : measureNoise(point, context, [1, -1]);
  const leastNormal = context.epsilon > Number.EPSILON ? 2 ** -126 : 2 ** -1022;
  const byRoundingOfX = times(point.gradient, point.x).reduce((sum, term) => sum + Math.abs(term), 0);
  return MARGIN_OVER_NOISE * Math.max(measured, leastNormal) + context.epsilon * byRoundingOfX;
}
