// A point under examination, and how to look around it.
import { UsageError } from "../../base/errors";
import { addScaled, allFinite, maxAbs, times } from "../../numerics/vector";
import { measureNoise } from "../noise";
import type { Context, Point } from "../types";

export interface Site {
  point: Point;
  /** The least change in f that is surely not rounding. */
  margin: number;
  /** Its `evaluate` gives Infinity wherever f is not defined. */
  context: Context;
  /** What rounding may add at x, where unknowns that each move f a lot have grown and cancel. No nudge shows it. */
  cancellationAt?(x: Float64Array): number;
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

/** Rounding grows with x, so a distant point is judged by its own noise too. */
export function isSurelyBelow(trial: Point, value: number, { margin, context, cancellationAt }: Site): boolean {
  if (!(trial.value < value - margin - (cancellationAt?.(trial.x) ?? 0))) return false;
  return trial.value === -Infinity || trial.value < value - siteAt(trial, context).margin;
}

/** `stiffness` is √|Hᵢᵢ|. In a sum of squares, an unknown's move times that is the size of the terms that it adds. */
export function withStiffness(site: Site, stiffness: Float64Array): Site {
  const rounding = MARGIN_OVER_NOISE * site.context.epsilon * Math.sqrt(Math.abs(site.point.value));
  return { ...site, cancellationAt: (x) => rounding * maxAbs(times(stiffness, addScaled(x, -1, site.point.x))) };
}
