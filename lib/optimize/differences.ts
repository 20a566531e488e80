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
 * The same, but if the gradient is far from linear over h, with the longest shorter step over which it is. The usual h
 * suits unknowns of about 1, and is far too long for one whose unit is 1e-8.
 */
export function adaptiveProduct(
  gradientAt: VectorMap,
  { x, gradient }: Point,
  v: Float64Array,
  h: number,
): Float64Array {
  const sizeAlongV = (change: Float64Array): number =>
    change.reduce((sum, entry, i) => sum + Math.abs(entry * v[i]), 0);
  function productOver(length: number): { product: Float64Array; isLinear: boolean } {
    const [up, down] = [length, -length].map((by) => gradientAt(addScaled(x, by, v)));
    const difference = addScaled(up, -1, down);
    const bend = sizeAlongV(addScaled(addScaled(up, 1, down), -2, gradient));
    return { product: scale(1 / (2 * length), difference), isLinear: bend < MOST_BEND * sizeAlongV(difference) };
  }
  const usual = productOver(h);
  if (usual.isLinear) return usual.product;
  // Once no unknown moves by much of itself, what is left is rounding, and a shorter step would only add to it.
  const reach = x.reduce((most, xi, i) => (xi === 0 ? most : Math.max(most, Math.abs(v[i] / xi))), 0);
  for (let length = h / 100; length * reach > 1e-5 && length > 1e-20 * h; length /= 100) {
    const { product, isLinear } = productOver(length);
    if (isLinear) return product;
  }
  return usual.product;
}
