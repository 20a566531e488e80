// The Nyström approximation H̃ = ZZᵀ and its Woodbury solve (Sagawa, Furihata and Miyatake, section 3.1).
import {
  addCombination,
  allFinite,
  cholesky,
  combinations,
  dots,
  lowerProducts,
  solveLower,
  symmetricEigenpairs,
} from "../../kernel/algebra";
import { scratchVector } from "../../numerics/allocation";
import { choleskySolve, type Rows } from "../../numerics/small-matrices";
import { concatenate, split, type VectorMap } from "../../numerics/vector";

/** All that a solve with I + Δt·H̃ needs, which then costs O(md). */
export interface Sketch {
  /** The columns of Z, end to end. */
  factor: Float64Array;
  /** The Cholesky factor of I/Δt + ZᵀZ. */
  capacitance: Rows;
  /** If L = K + ZZᵀ with a known part K: the columns of Y = (I + Δt·K)⁻¹Z. The capacitance then has ZᵀY. */
  solved?: Float64Array;
}

/** An eigenvalue of W below the columns' error, or the eigensolver's, is noise that Σ^(−1/2) would magnify. */
export const noiseCutoff = (rank: number, columnAccuracy: number): number =>
  Math.max(columnAccuracy, 4 * rank * Number.EPSILON);

/** Z = V·U·Σ₊^(−1/2), where W = UΣUᵀ. Eigenvalues up to `cutoff` times the largest in size, or times `floor`, are dropped. */
function truncatedFactor(columns: Float64Array[], w: Rows, cutoff: number, floor: number): Float64Array {
  const pairs = symmetricEigenpairs(w);
  const threshold = cutoff * Math.max(floor, ...pairs.map(({ value }) => Math.abs(value)));
  const kept = pairs.filter(({ value }) => value > threshold);
  return combinations(
    kept.map(({ value, vector }) => vector.map((entry) => entry / Math.sqrt(value))),
    columns,
  );
}

/** If nothing would be dropped, Z = V·L⁻ᵀ with W = LLᵀ gives the same ZZᵀ for a fraction of the work. */
const wholeFactor = (columns: Float64Array[], w: Rows): Float64Array => solveLower(cholesky(w, 0), columns);

/** Whether W − cutoff·trace(W)·I is positive definite. The trace is then at least the largest eigenvalue. */
function dropsNothing(w: Rows, cutoff: number, floor: number): boolean {
  const trace = w.reduce((sum, row, i) => sum + row[i], 0);
  return trace > 0 && cholesky(w, -cutoff * Math.max(trace, floor)).every((row, i) => row[i] > 0);
}

/** Rounding leaves the two halves of W slightly different. */
const principalSubmatrix = (columns: Float64Array[], indices: number[]): Rows =>
  indices.map((at, i) => indices.slice(0, i + 1).map((other, j) => (columns[i][other] + columns[j][at]) / 2));

/** Z from V = HΩ and W = ΩᵀHΩ, as in `nystromFactor`. */
export function factorOf(columns: Float64Array[], w: Rows, cutoff: number, floor = 0): Float64Array | undefined {
  if (!w.every((row) => row.every(Number.isFinite))) return undefined;
  return dropsNothing(w, cutoff, floor) ? wholeFactor(columns, w) : truncatedFactor(columns, w, cutoff, floor);
}

/**
 * Z from the Hessian columns V at `indices`, whose principal submatrix is W. It has no columns if W has no positive
 * eigenvalue, and is undefined if W is not finite. If V is a difference, `floor` is the size of what cancelled in it.
 */
export function nystromFactor(
  columns: Float64Array[],
  indices: number[],
  cutoff: number,
  floor = 0,
): Float64Array | undefined {
  return factorOf(columns, principalSubmatrix(columns, indices), cutoff, floor);
}

/**
 * `nystromFactor` for the positive part of R = H − K. Where K exceeds H in most directions, W is negative and hides even
 * the largest eigenvalues of R. So this sketches R + σI with σ = −λmin(W), and takes σ off the eigenvalues again.
 * The columns are used up.
 */
export function restFactor(
  columns: Float64Array[],
  indices: number[],
  cutoff: number,
  floor: number,
): Float64Array | undefined {
  const w = principalSubmatrix(columns, indices);
  if (!w.every((row) => row.every(Number.isFinite))) return undefined;
  const shift = -Math.min(...symmetricEigenpairs(w).map(({ value }) => value));
  if (!(shift > cutoff * floor)) return nystromFactor(columns, indices, cutoff, floor);
  for (const [k, index] of indices.entries()) columns[k][index] += shift;
  const [dimension, shifted] = [columns[0].length, nystromFactor(columns, indices, cutoff, floor)];
  if (!shifted?.length || !allFinite(shifted)) return shifted;
  const kept = symmetricEigenpairs(gramOf(shifted, dimension)).filter(({ value }) => value > shift);
  return combinations(
    kept.map(({ value, vector }) => vector.map((entry) => entry * Math.sqrt(1 - shift / value))),
    split(shifted, dimension),
  );
}

/** ZᵀY. With Y = Z, its eigenvalues are those of H̃. */
export const gramOf = (factor: Float64Array, dimension: number, solved = factor): Rows =>
  lowerProducts(solved, factor, dimension);

export function sketchOf(
  factor: Float64Array,
  dimension: number,
  stepSize: number,
  gram = gramOf(factor, dimension),
): Sketch {
  return { factor, capacitance: cholesky(gram, 1 / stepSize, 1 / stepSize) };
}

/** For L = K + ZZᵀ, where `solveKnown` is b ↦ (I + Δt·K)⁻¹b. */
export function sketchBeside(solveKnown: VectorMap, factor: Float64Array, dimension: number, stepSize: number): Sketch {
  const solved = concatenate(split(factor, dimension).map((z) => solveKnown(z)));
  return { ...sketchOf(factor, dimension, stepSize, gramOf(factor, dimension, solved)), solved };
}

/**
 * (I + Δt·ZZᵀ)⁻¹g = g − Z·(I/Δt + ZᵀZ)⁻¹·Zᵀg. With a known part it is given h = (I + Δt·K)⁻¹g, and
 * (I + Δt·K + Δt·ZZᵀ)⁻¹g = h − Y·(I/Δt + ZᵀY)⁻¹·Zᵀh.
 */
export function woodburySolve({ factor, capacitance, solved = factor }: Sketch, g: Float64Array): Float64Array {
  const weights = choleskySolve(capacitance, dots(factor, g)).map((weight) => -weight);
  return addCombination(g, weights, solved, scratchVector(g.length));
}

/** start + ZZᵀv, in place. */
export const addSketched = (start: Float64Array, factor: Float64Array, v: Float64Array): Float64Array =>
  addCombination(start, dots(factor, v), factor);
