import { addScaled, dot } from "../kernel/algebra";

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
  const x = new Float64Array(b.length);
  const residual = b.slice();
  const search = b.slice();
  const image = new Float64Array(b.length);
  let squared = dot(b, b);
  const target = limits.tolerance ** 2 * squared;
  for (let k = 0; k < limits.iterations && squared > target; k++) {
    addScaled(search, stepSize, apply(search), image);
    const curvature = dot(search, image);
    if (curvature <= 0) return k === 0 ? b.slice() : x;
    addScaled(x, squared / curvature, search, x);
    addScaled(residual, -squared / curvature, image, residual);
    const previous = squared;
    squared = dot(residual, residual);
    addScaled(residual, squared / previous, search, search);
  }
  return x;
}
