// A large symmetric matrix, stored as the rows of its lower triangle end to end.

export const packedLength = (size: number): number => (size * (size + 1)) / 2;

/** M ← factor·M + u·pᵀ + v·qᵀ, where the last two terms together are symmetric. */
export interface RankTwoChange {
  factor: number;
  u: Float64Array;
  p: Float64Array;
  v: Float64Array;
  q: Float64Array;
}

export function setToIdentity(matrix: Float64Array, size: number, factor: number): void {
  matrix.fill(0);
  for (let i = 1; i <= size; i++) matrix[packedLength(i) - 1] = factor;
}

/**
 * Makes the change in place and returns Mx, in one pass over the matrix. Rows go four at a time, so that each entry of
 * a vector is loaded once for all four, and `| 0` keeps V8's indices in 32 bits.
 */
export function changeAndMultiply(
  matrix: Float64Array,
  { factor, u, p, v, q }: RankTwoChange,
  x: Float64Array,
): Float64Array {
  const product = new Float64Array(x.length);
  function finishRow(i: number, from: number): void {
    for (let j = from, at = packedLength(i) + from; j <= i; j++, at++) {
      matrix[at] = factor * matrix[at] + u[i] * p[j] + v[i] * q[j];
      product[i] += matrix[at] * x[j];
      if (j < i) product[j] += matrix[at] * x[i];
    }
  }
  const leading = x.length % 4;
  for (let i = 0; i < leading; i++) finishRow(i, 0);
  for (let i = leading; i < x.length; i += 4) {
    fourRows(matrix, factor, u, p, v, q, x, product, i);
    for (let row = i; row < i + 4; row++) finishRow(row, i);
  }
  return product;
}

/** The columns before i of rows i to i + 3. */
function fourRows(
  matrix: Float64Array,
  factor: number,
  u: Float64Array,
  p: Float64Array,
  v: Float64Array,
  q: Float64Array,
  x: Float64Array,
  product: Float64Array,
  i: number,
): void {
  const a = packedLength(i) | 0;
  const b = (a + i + 1) | 0;
  const c = (b + i + 2) | 0;
  const d = (c + i + 3) | 0;
  const [ua, ub, uc, ud] = [u[i], u[i + 1], u[i + 2], u[i + 3]];
  const [va, vb, vc, vd] = [v[i], v[i + 1], v[i + 2], v[i + 3]];
  const [xa, xb, xc, xd] = [x[i], x[i + 1], x[i + 2], x[i + 3]];
  let sa = 0;
  let sb = 0;
  let sc = 0;
  let sd = 0;
  for (let j = 0; j < i; j++) {
    const pj = p[j];
    const qj = q[j];
    const xj = x[j];
    const ma = factor * matrix[(a + j) | 0] + ua * pj + va * qj;
    const mb = factor * matrix[(b + j) | 0] + ub * pj + vb * qj;
    const mc = factor * matrix[(c + j) | 0] + uc * pj + vc * qj;
    const md = factor * matrix[(d + j) | 0] + ud * pj + vd * qj;
    matrix[(a + j) | 0] = ma;
    matrix[(b + j) | 0] = mb;
    matrix[(c + j) | 0] = mc;
    matrix[(d + j) | 0] = md;
    sa += ma * xj;
    sb += mb * xj;
    sc += mc * xj;
    sd += md * xj;
    product[j] += ma * xa + mb * xb + (mc * xc + md * xd);
  }
  product.set([sa, sb, sc, sd], i);
}
