// Hessian-vector products by central differences of gradients.
import { addScaled, norm, scale, type VectorMap } from "../numerics/vector";
import type { Point } from "./types";

/** Of the second difference of the gradient over the first. */
const MOST_BEND = 0.01;

/** The h that balances truncation against rounding: h·v is ∛ε of the size of x along v. */
export function differenceStep(x: Float64Array, v: Float64Array, epsilon: number): number {
  const length = norm(v);
  if (length === 0) return 1;
  const sizeAlongV = norm(x.map((value, i) => value * v[i])) / length;
  return (Math.cbrt(epsilon) * (1 + sizeAlongV)) / length;
}

/** H(x)·v ≈ (g(x + hv) − g(x − hv))/2h */
export const differenceProduct = (gradientAt: VectorMap, x: Float64Array, v: Float64Array, h: number): Float64Array =>
  scale(1 / (2 * h), addScaled(gradientAt(addScaled(x, h, v)), -1, gradientAt(addScaled(x, -h, v))));

/**
 * The same, with h shortened for as long as that makes the gradient more nearly linear over it. The usual h suits
 * unknowns of about 1, and is far too long for one whose unit is 1e-8.
 */
export function adaptiveProduct(
  gradientAt: VectorMap,
  { x, gradient }: Point,
  v: Float64Array,
  h: number,
): Float64Array {
  const sizeAlongV = (change: Float64Array): number =>
    change.reduce((sum, entry, i) => sum + Math.abs(entry * v[i]), 0);
  let best: { product: Float64Array; bend: number } | undefined;
  for (let length = h; length > h * 1e-20; length /= 100) {
    const [up, down] = [length, -length].map((by) => gradientAt(addScaled(x, by, v)));
    const difference = addScaled(up, -1, down);
    const bend = sizeAlongV(addScaled(addScaled(up, 1, down), -2, gradient)) / sizeAlongV(difference);
    // Near 1, the step is so long that a shorter one need not look better yet.
    if (best && !(bend < best.bend) && (best.bend < 0.5 || norm(difference) === 0)) break;
    best = { product: scale(1 / (2 * length), difference), bend };
    if (bend < MOST_BEND || norm(difference) === 0) break;
  }
  return best?.product ?? scale(Number.NaN, v);
}
