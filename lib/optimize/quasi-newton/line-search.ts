// A strong Wolfe line search (Nocedal and Wright, Numerical Optimization, Algorithms 3.5 and 3.6).
import { addScaled, dot, norm, scale } from "../../kernel/algebra";
import { maxAbs } from "../../numerics/vector";
import type { Context, Point } from "../types";

const SUFFICIENT_DECREASE = 1e-4;
const CURVATURE = 0.9;
const MAX_EVALUATIONS = 25;

interface Trial {
  length: number;
  point: Point;
  slope: number;
}

export interface LineSearchResult {
  /** The start itself, if no step lowered f enough. */
  point: Point;
  length: number;
  evaluations: number;
}

/** The minimiser of the cubic through two trials, kept within [least, most]; the midpoint if there is none. */
function interpolate(a: Trial, b: Trial, least: number, most: number): number {
  const d1 = a.slope + b.slope - (3 * (a.point.value - b.point.value)) / (a.length - b.length);
  const d2 = Math.sign(b.length - a.length) * Math.sqrt(d1 * d1 - a.slope * b.slope);
  const length = b.length - ((b.length - a.length) * (b.slope + d2 - d1)) / (b.slope - a.slope + 2 * d2);
  return Number.isFinite(length) ? Math.min(Math.max(length, least), most) : (least + most) / 2;
}

/**
 * Finds α with φ(α) ≤ φ(0) + c₁αφ′(0) and |φ′(α)| ≤ c₂|φ′(0)| along a descent direction. If the evaluations run out,
 * or the bracket narrows to `resolution`, it returns the lowest trial that met the first condition.
 */
export function strongWolfe(
  start: Point,
  direction: Float64Array,
  firstLength: number,
  context: Pick<Context, "evaluate">,
  resolution = 0,
): LineSearchResult {
  const startSlope = dot(start.gradient, direction);
  let low: Trial = { length: 0, point: start, slope: startSlope };
  let high: Trial | undefined;
  let length = firstLength;
  let evaluations = 0;
  while (evaluations < MAX_EVALUATIONS) {
    evaluations++;
    const point = context.evaluate(addScaled(start.x, length, direction));
    const trial = { length, point, slope: dot(point.gradient, direction) };
    const finite = Number.isFinite(point.value) && Number.isFinite(trial.slope);
    const previous = low;
    if (
      finite &&
      point.value <= start.value + SUFFICIENT_DECREASE * length * startSlope &&
      point.value < low.point.value
    ) {
      low = trial;
      if (Math.abs(trial.slope) <= -CURVATURE * startSlope) break;
      if (trial.slope * (high ? high.length - previous.length : 1) >= 0) high = previous;
    } else {
      high = trial;
    }
    if (!high) {
      length = interpolate(previous, low, 2 * low.length, 10 * low.length);
      continue;
    }
    const [least, most] = [Math.min(low.length, high.length), Math.max(low.length, high.length)];
    if (most - least <= Math.max(resolution, Number.EPSILON * most)) break;
    const margin = (most - least) / 10;
    // Where f is not finite there is nothing to interpolate: back off sharply.
    length = finite ? interpolate(low, high, least + margin, most - margin) : low.length + (length - low.length) / 10;
  }
  return { point: low.point, length: low.length, evaluations };
}

/** Along −g, with a first trial as long as x, or 1, times `stepSize`. So the scale of f does not matter. */
export const searchDownhill = (start: Point, stepSize: number, context: Context): LineSearchResult =>
  strongWolfe(
    start,
    scale(-1, start.gradient),
    (stepSize * Math.max(1, maxAbs(start.x))) / norm(start.gradient),
    context,
  );

/** Whether a search that failed was after a decrease that f cannot show. */
export const isRounding = (predictedReduction: number, { value }: Point, { epsilon }: Context): boolean =>
  predictedReduction <= 1000 * epsilon * Math.abs(value);
