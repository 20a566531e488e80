// The Hessian at a point, measured afresh and in units that f itself sets. It owes nothing to any method.
import { differenceStep, exactStep, firstStep, longestStep } from "../../numerics/differences";
import { addScaled, dot, maxAbs, scale, times, type VectorMap } from "../../numerics/vector";
import { balancedUnits, scaledHessian } from "../balance";
import type { Context, Point } from "../types";

/** Up to this many unknowns, the whole matrix is measured. */
export const FEW_UNKNOWNS = 50;

export interface ScaledHessian {
  /** The diagonal of S. */
  units: Float64Array;
  /** v ↦ SHSv */
  apply: VectorMap;
  /** The multiple of a move of x over which H is measured. */
  stepAlong(move: Float64Array): number;
}

/** Of a measured curvature, relative to it. */
export const acceptedError = ({ epsilon }: Context): number => epsilon ** (1 / 4);

interface Column {
  entries: Float64Array;
  step: number;
  /** The second difference of f over the step, by the gradients, and how far f departs from that parabola. */
  second: number;
  distortion: number;
}

/** H·eᵢ by central differences. If the usual step is too long for a parabola or too short for the noise, the best is sought. */
function columnAt({ x, value, gradient }: Point, i: number, noise: number, context: Context): Column {
  function over(wanted: number): Column {
    const step = exactStep(x[i], wanted);
    const [up, down] = [step, -step].map((by) => context.evaluate(x.with(i, x[i] + by)));
    const entries = scale(1 / (2 * step), addScaled(up.gradient, -1, down.gradient));
    const second = step * entries[i] * step;
    const skew = step * (up.gradient[i] + down.gradient[i] - 2 * gradient[i]);
    const distortion = Math.abs(up.value + down.value - 2 * value - second) + Math.abs(skew);
    return { entries, step, second: Math.abs(second), distortion };
  }
  const errorOf = ({ second, distortion }: Column): number => (distortion + noise) / second || Infinity;
  const shortest = context.epsilon * (Math.abs(x[i]) + context.epsilon);
  let best = over(firstStep(x[i], context.epsilon));
  for (let step = longestStep(x[i]); errorOf(best) > acceptedError(context) && step > shortest; step /= 10) {
    const column = over(step);
    if (errorOf(column) < errorOf(best)) best = column;
    // Over any shorter step, the noise alone would be the larger error.
    if (noise > Math.min(1, errorOf(best)) * (column.second + column.distortion)) break;
  }
  return best;
}

export function hessianAt(point: Point, noise: number, context: Context): ScaledHessian {
  const { x } = point;
  if (x.length > FEW_UNKNOWNS) {
    const units = balancedUnits(x, new Float64Array(x.length).fill(1), context);
    const stepAlong = (move: Float64Array): number => differenceStep(x, move, context.epsilon);
    return { units, apply: scaledHessian(x, units, context), stepAlong };
  }
  const columns = Array.from(x, (_, i) => columnAt(point, i, noise, context));
  // These units make the diagonal level, but for any unknown whose curvature is lost in the noise: that one stays soft.
  const visible = noise / Math.cbrt(context.epsilon);
  const levelling = Float64Array.from(columns, ({ step, second }) => step / Math.sqrt(Math.max(second, visible)));
  const largest = Math.max(...columns.map(({ entries }, j) => levelling[j] * maxAbs(times(levelling, entries))));
  const units = scale(1 / Math.sqrt(largest || 1), levelling);
  const scaled = columns.map(({ entries }, j) => scale(units[j], times(units, entries)));
  const symmetric = scaled.map((column, j) => column.map((entry, i) => (entry + scaled[i][j]) / 2));
  return {
    units,
    apply: (v) => Float64Array.from(symmetric, (row) => dot(row, v)),
    stepAlong: (move) => 1 / maxAbs(move.map((entry, i) => entry / columns[i].step)),
  };
}
