// A point under examination, and how to look around it.
import { UsageError } from "../../base/errors";
import { allFinite, maxAbs } from "../../numerics/vector";
import { measureNoise } from "../noise";
import type { Context, Point } from "../types";

export interface Site {
  point: Point;
  /** The least change in f that is surely not rounding. */
  margin: number;
  /** Its `evaluate` gives Infinity wherever f is not defined. */
  context: Context;
}

const MARGIN_OVER_NOISE = 20;

/** Below these, numbers lose digits to underflow. Above the reciprocal of their square root, squares overflow. */
const leastNormal = ({ epsilon }: Context): number => (epsilon > Number.EPSILON ? 2 ** -126 : 2 ** -1022);

/** Whether f is about to leave the range of the numbers, or x is larger than any choice of units explains. */
export const isOffTheScale = ({ x, value }: Point, context: Context): boolean =>
  -value > leastNormal(context) ** -0.5 || maxAbs(x) > context.epsilon ** -4;

export function siteAt(point: Point, given: Context): Site {
  function evaluate(x: Float64Array): Point {
    try {
      const trial = allFinite(x) ? given.evaluate(x) : undefined;
      if (trial?.value === -Infinity || (trial && Number.isFinite(trial.value) && allFinite(trial.gradient)))
        return trial;
    } catch (error) {
      // The method never came here, and an objective may refuse a point outside its domain.
      if (error instanceof UsageError) throw error;
    }
    return { x, value: Infinity, gradient: x.map(() => Number.NaN) };
  }
  const context = { ...given, evaluate };
  return {
    point,
    context,
    margin: MARGIN_OVER_NOISE * Math.max(measureNoise(point, context, [1, -1]), leastNormal(context)),
  };
}

export const lowerOf = (a: Point, b: Point): Point => (b.value < a.value ? b : a);

export const isClearlyLower = (trial: Point, { point, margin }: Site): boolean => trial.value < point.value - margin;
