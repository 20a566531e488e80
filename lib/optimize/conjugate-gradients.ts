import { addScaled, addScaledAndDot, copyInto, dot } from "../kernel/algebra";
import { recycle, scratchVector } from "../numerics/allocation";

export interface SolveLimits {
  /** The relative residual at which to stop. */
  tolerance: number;
  iterations: number;
}

/**
 * Solves (I + Δt·L)x = b from x = 0. It stops early on a direction where the matrix is not positive, so that
 * bᵀx > 0 always, which is all that the dissipation law needs.
 */
export function solveShifted(
  apply: (v: Float64Array) => Float64Array,
  stepSize: number,
  b: Float64Array,
  limits: SolveLimits,
): Float64Array {
  const x = scratchVector(b.length).fill(0);
  const residual = copyInto(scratchVector(b.length), b);
  const image = scratchVector(b.length);
  // `apply` may hand it to a user.
  const search = b.slice();
  let squared = dot(b, b);
  const target = limits.tolerance ** 2 * squared;
  for (let k = 0; k < limits.iterations && squared > target; k++) {
    addScaled(search, stepSize, apply(search), image);
    const curvature = dot(search, image);
    if (curvature <= 0) return k === 0 ? b.slice() : x;
    addScaled(x, squared / curvature, search, x);
    const previous = squared;
    squared = addScaledAndDot(residual, -squared / curvature, image, residual);
    addScaled(residual, squared / previous, search, search);
  }
  recycle(residual);
  recycle(image);
  return x;
}
