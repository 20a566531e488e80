// Derivatives by differences alone, to judge those of a tape.

/** Five-point central differences along v, of a number or of a list. */
export function slopeAlong(f, x, v, h = 2e-3) {
  const [a, b, c, d] = [-2, -1, 1, 2].map((k) => f(Float64Array.from(x, (xi, i) => xi + k * h * v[i])));
  const slope = (pick) => (pick(a) - 8 * pick(b) + 8 * pick(c) - pick(d)) / (12 * h);
  return typeof a === "number" ? slope((y) => y) : Array.from(a, (_, k) => slope((y) => y[k]));
}

export const gradientOf = (f, x, h) =>
  Array.from(x, (_, i) =>
    slopeAlong(
      f,
      x,
      Array.from(x, (_, k) => Number(k === i)),
      h,
    ),
  );

export const productOf = (f, x, v, h) => slopeAlong((at) => gradientOf(f, at, h), x, v, h);
