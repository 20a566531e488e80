// A long step from a steep start can land on a plateau. f is lower there, so a line search would accept it and be lost.
import { addScaled, dot } from "../kernel/algebra";
import { recycle, scratchVector } from "../numerics/allocation";
import type { Context, Point } from "./types";

/** f fell by little of what the gradient promised, and yet does not climb back, as it would beyond a parabola's minimum. */
function isTooLong(from: Point, to: Point): boolean {
  const step = addScaled(to.x, -1, from.x, scratchVector(to.x.length));
  const [promised, decrease] = [-dot(from.gradient, step), from.value - to.value];
  const isLost =
    decrease > 0 &&
    decrease < promised / 10 &&
    dot(to.gradient, step) < promised / 10 &&
    step.some((move, i) => Math.abs(move) > Math.abs(from.x[i]) / 2);
  recycle(step);
  return isLost;
}

/** The method sees no f where such a step would land, and so tries a shorter step. */
export const withoutLongSteps = (from: Point, context: Context): Context => ({
  ...context,
  evaluate(x) {
    const trial = context.evaluate(x);
    return isTooLong(from, trial) ? { ...trial, value: Number.NaN } : trial;
  },
});
