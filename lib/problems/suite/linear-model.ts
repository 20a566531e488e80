// f(x) = mean of ℓₖ(aₖ·x) + ridge·|x|²/2 over the rows aₖ of a dense A. Its Hessian is AᵀDA/n + ridge·I, with D = diag(ℓₖ″).
import { addCombination, combinations, dot, dots, scale } from "../../kernel/algebra";
import { isEqual, split } from "../../numerics/vector";
import type { Objective } from "../../optimize/types";

/** ℓₖ, ℓₖ′ and ℓₖ″ at z. */
export type RowLoss = (z: number, k: number) => [value: number, slope: number, curvature: number];

/** So many numbers of A stay in the cache between the product with them and that with their transpose. */
const BLOCK = 2 ** 15;

/** `entries` has the rows of A end to end. */
export function linearModel(entries: Float64Array, size: number, loss: RowLoss, ridge = 0): Objective {
  const [rows, rowsInABlock] = [split(entries, size), Math.ceil(BLOCK / size)];
  const blocks = split(entries, rowsInABlock * size);
  const curvatures = new Float64Array(rows.length);
  let curvaturesAt: Float64Array = new Float64Array();

  /** ridge·v + the mean of weightOf(aₖ·v)·aₖ, in one pass over A. */
  function sweep(v: Float64Array, weightOf: (z: number, k: number) => number): Float64Array {
    const sum = scale(ridge, v);
    for (const [at, block] of blocks.entries()) {
      const weights = dots(block, v).map((z, k) => weightOf(z, at * rowsInABlock + k) / rows.length);
      addCombination(sum, weights, block);
    }
    return sum;
  }

  function valueAndGradient(x: Float64Array): { value: number; gradient: Float64Array } {
    let total = 0;
    const gradient = sweep(x, (z, k) => {
      const [value, slope, curvature] = loss(z, k);
      total += value;
      curvatures[k] = curvature;
      return slope;
    });
    curvaturesAt = x.slice();
    return { value: total / rows.length + (ridge * dot(x, x)) / 2, gradient };
  }

  function moveTo(x: Float64Array): void {
    if (!isEqual(x, curvaturesAt)) valueAndGradient(x);
  }

  return {
    valueAndGradient,
    hessianVector(x, v) {
      moveTo(x);
      return sweep(v, (z, k) => curvatures[k] * z);
    },
    hessianColumns(x, indices) {
      moveTo(x);
      const weights = indices.map((index) => rows.map((row, k) => (curvatures[k] * row[index]) / rows.length));
      const columns = split(combinations(weights, rows), size);
      for (const [k, index] of indices.entries()) columns[k][index] += ridge;
      return columns;
    },
  };
}
