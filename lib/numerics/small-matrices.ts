// Factorisations of small matrices, such as the m × m ones of a sketch. A symmetric one is given as its rows, and only j ≤ i is read.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { addScaled, concatenate, dot, scale } from "./vector";

export type Rows = number[][];

export function symmetricEigenpairs(rows: Rows): { value: number; vector: number[] }[] {
  const matrix = new Matrix(rows.map((_, i) => rows.map((_, j) => rows[Math.max(i, j)][Math.min(i, j)])));
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  return realEigenvalues.map((value, k) => ({ value, vector: eigenvectorMatrix.getColumn(k) }));
}

/**
 * The lower triangle L with LLᵀ = M + shift·I. If that is not positive definite, the last entry of L is NaN or 0.
 * `leastPivot` is a known lower bound on the eigenvalues, which rounding must not undercut.
 */
export function cholesky(rows: Rows, shift: number, leastPivot = Number.NEGATIVE_INFINITY): Rows {
  const lower: Rows = [];
  for (let i = 0; i < rows.length; i++) {
    const row = forwardSubstitute(lower, rows[i]);
    let pivot = rows[i][i] + shift;
    for (let j = 0; j < i; j++) pivot -= row[j] * row[j];
    row.push(Math.sqrt(Math.max(pivot, leastPivot)));
    lower.push(row);
  }
  return lower;
}

function forwardSubstitute(lower: Rows, b: number[]): number[] {
  const x: number[] = [];
  for (let i = 0; i < lower.length; i++) {
    const row = lower[i];
    let rest = b[i];
    for (let j = 0; j < i; j++) rest -= row[j] * x[j];
    x.push(rest / row[i]);
  }
  return x;
}

/** (LLᵀ)⁻¹b */
export function choleskySolve(lower: Rows, b: number[]): number[] {
  const x = forwardSubstitute(lower, b);
  for (let i = lower.length - 1; i >= 0; i--) {
    x[i] /= lower[i][i];
    for (let j = 0; j < i; j++) x[j] -= lower[i][j] * x[i];
  }
  return x;
}

/** (b, z) ↦ the c that minimises ‖Ac − b‖² + ridge²·‖c − z‖², by modified Gram–Schmidt. A is given as its rows. */
export function ridgeSolver(
  rows: Float64Array[],
  size: number,
  ridge: number,
): (b: Float64Array, z?: Float64Array) => Float64Array {
  const columns: Float64Array[] = [];
  const squares: number[] = [];
  /** Takes each of the orthogonal columns out of v, and returns how much of each that was. */
  const project = (v: Float64Array): number[] =>
    columns.map((column, j) => {
      const share = dot(column, v) / squares[j];
      addScaled(v, -share, column, v);
      return share;
    });
  const triangle = Array.from({ length: size }, (_, j) => {
    const column = new Float64Array(rows.length + size).fill(ridge, rows.length + j, rows.length + j + 1);
    for (let i = 0; i < rows.length; i++) column[i] = rows[i][j];
    const shares = project(column);
    columns.push(column);
    squares.push(dot(column, column));
    return shares;
  });
  return (b, z = new Float64Array(size)) => {
    const c = project(concatenate([b, scale(ridge, z)]));
    for (let j = c.length - 1; j > 0; j--) for (let k = 0; k < j; k++) c[k] -= triangle[j][k] * c[j];
    return Float64Array.from(c);
  };
}
