// Factorisations of small matrices, such as the m × m ones of a sketch. A symmetric one is given as its rows, and only j ≤ i is read.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { addScaled, dot } from "./vector";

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

/** For each b, the c that minimises ‖Ac − b‖, by modified Gram–Schmidt. It overwrites A's columns and each b. */
export function leastSquares(columns: Float64Array[], targets: Float64Array[]): Float64Array[] {
  const all = [...columns, ...targets];
  const shares = columns.map((pivot, j) => {
    const square = dot(pivot, pivot);
    return all.map((column, k) => {
      const share = k > j ? dot(pivot, column) / square : 0;
      if (k > j) addScaled(column, -share, pivot, column);
      return share;
    });
  });
  return targets.map((_, t) => {
    const solution = new Float64Array(columns.length);
    for (let j = columns.length - 1; j >= 0; j--)
      solution[j] = solution.reduce((rest, entry, k) => rest - shares[j][k] * entry, shares[j][columns.length + t]);
    return solution;
  });
}
