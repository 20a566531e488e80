// Central differences, and the searches for their steps. The size of an unknown says little about its scale: it may be
// passing through zero, or be a date. So a step is adjusted until neither truncation nor rounding spoils its difference.
import { addScaled, norm, scale, type VectorMap } from "./vector";

/** A step that x can take exactly. */
export const exactStep = (x: number, wanted: number): number => Math.abs(x) + wanted - Math.abs(x);

export const firstStep = (x: number, epsilon: number): number => Math.cbrt(epsilon) * (Math.abs(x) || 1);

export const longestStep = (x: number): number => Math.max(1, Math.abs(x)) / 16;

/** Of the second difference of the gradient over the first. */
const MAX_NONLINEARITY = 0.01;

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
  { x, gradient }: { x: Float64Array; gradient: Float64Array },
  v: Float64Array,
  h: number,
): Float64Array {
  const sizeAlongV = (change: Float64Array): number =>
    change.reduce((sum, entry, i) => sum + Math.abs(entry * v[i]), 0);
  function productOver(length: number): { product: Float64Array; isLinear: boolean } {
    const [up, down] = [length, -length].map((by) => gradientAt(addScaled(x, by, v)));
    const difference = addScaled(up, -1, down);
    const second = sizeAlongV(addScaled(addScaled(up, 1, down), -2, gradient));
    return {
      product: scale(1 / (2 * length), difference),
      isLinear: second < MAX_NONLINEARITY * sizeAlongV(difference),
    };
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

export interface Difference {
  column: Float64Array;
  /** An estimate, relative to the column. */
  error: number;
}

interface Trial {
  step: number;
  column: Float64Array;
  /** The sizes of the first and of the second difference. */
  change: number;
  second: number;
}

const GOOD_ENOUGH = 1e-9;
const [MAX_TRIALS, MAX_FACTOR] = [8, 1e3];

/** The columns of a Jacobian. */
export function differenceColumns(
  residuals: (b: Float64Array) => Float64Array,
  b: Float64Array,
  centre: Float64Array,
): Difference[] {
  function attempt(i: number, wanted: number): Trial {
    const step = exactStep(b[i], wanted);
    const [up, down] = [step, -step].map((by) => residuals(b.with(i, b[i] + by)));
    const half = scale(1 / 2, addScaled(up, -1, down));
    const second = norm(centre.map((r, k) => up[k] - r + (down[k] - r)));
    return { step, column: scale(1 / step, half), change: norm(half), second };
  }

  const first = Array.from(b, (bi, i) => attempt(i, firstStep(bi, Number.EPSILON)));
  // A residual is rounded like the terms that cancel in it, and each parameter's effect is one of those.
  const effects = first.map(({ column }, i) => norm(column) * Math.abs(b[i])).filter(Number.isFinite);
  const noise = Number.EPSILON * effects.reduce((most, effect) => Math.max(most, effect), norm(centre));

  /** The error, and the factor on the step that would balance its two parts. */
  function judge({ change, second }: Trial): { error: number; factor: number } {
    if (!Number.isFinite(change + second)) return { error: Number.POSITIVE_INFINITY, factor: 1 / MAX_FACTOR };
    if (change <= 100 * noise && second <= 100 * noise) return { error: 1, factor: MAX_FACTOR };
    const [truncation, rounding] = [(second / change) ** 2, noise / change];
    const factor = Math.min(MAX_FACTOR, Math.max(1 / MAX_FACTOR, Math.cbrt(rounding / truncation) || 0));
    return { error: Math.min(1, truncation + rounding), factor };
  }

  return first.map((start, i) => {
    let [best, last] = [start, start];
    for (let trials = 1; trials < MAX_TRIALS && judge(best).error > GOOD_ENOUGH; trials++) {
      const step = Math.min(longestStep(b[i]), last.step * judge(last).factor);
      if (!(step > 2 * last.step || step < last.step / 2)) break;
      last = attempt(i, step);
      if (judge(last).error < judge(best).error) best = last;
    }
    return { column: best.column, error: judge(best).error };
  });
}
