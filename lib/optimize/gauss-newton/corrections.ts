// Second-order corrections of a step along a curved valley, which is no part of the paper's scheme. These are chord iterations on the damped
// problem, min ‖r(θ + s)‖² + sᵀ·μD·s, with the Jacobian and the factor that the step itself used:
//
//   s ← s − (JᵀJ + μD)⁻¹(Jᵀr(θ + s) + μD·s)
//
// Each costs about one gradient, where a new JᵀJ costs tens or hundreds. To second order, the first is the geodesic
// acceleration of Transtrum and Sethna (2012).
import { addScaled, dot, times } from "../../numerics/vector";
import type { Context } from "../types";
import type { StepFor } from "./linear-solver";

interface DampedSystem {
  /** The diagonal of μD. */
  penalty: Float64Array;
  stepFor: StepFor;
  /** Whether J itself was factored. */
  isFromJacobian: boolean;
}

/**
 * `setbacks` are corrections in a row that do not lower f. Where J itself is factored, a new factor is dearer, and the
 * valley is so narrow that the first point may lie ten decades too high.
 */
const LIMITS = { usual: { corrections: 8, setbacks: 0 }, fromJacobian: { corrections: 32, setbacks: 3 } };

/** The lowest of `first` and its corrections, which end once f is down to `goal`. */
export function corrected(
  x: Float64Array,
  first: Float64Array,
  { penalty, stepFor, isFromJacobian }: DampedSystem,
  goal: number,
  context: Context,
): { step: Float64Array; value: number } {
  const squaredLength = (v: Float64Array): number => dot(v, times(penalty, v));
  const limits = isFromJacobian ? LIMITS.fromJacobian : LIMITS.usual;
  let best = { step: first, value: Number.POSITIVE_INFINITY, corrections: 0 };
  for (let step = first, corrections = 0; ; corrections++) {
    const residuals = context.residuals(addScaled(x, 1, step));
    const value = dot(residuals, residuals);
    if (value < best.value) best = { step, value, corrections };
    else if (!Number.isFinite(value) || corrections - best.corrections > limits.setbacks) return best;
    if (value <= goal || corrections === limits.corrections) return best;
    const correction = stepFor(residuals, step);
    // Beyond this, the Jacobian at θ no longer describes the valley.
    if (!(squaredLength(correction) <= squaredLength(first))) return best;
    step = addScaled(step, -1, correction);
  }
}
