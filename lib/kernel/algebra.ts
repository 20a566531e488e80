// The methods' vector algebra. Each function does what its namesake in numerics/ does, and leaves short vectors to it.
// Long ones go to the kernel, whose threads change no bit. Nor does its build, except in the products of two matrices.
import { newVector, scratchVector } from "../numerics/allocation";
import type { Rows } from "../numerics/small-matrices";
import * as small from "../numerics/small-matrices";
import * as plain from "../numerics/vector";
import { algebraKernel, defaultThreads } from "./choose";
import { ALGEBRA } from "./types";

/** With fewer products than this, a call of the kernel costs more than it saves. */
const MIN_PRODUCTS = 4096;

/** Likewise for a further thread. */
const PRODUCTS_OF_A_THREAD = 2 ** 16;

/** An entry of `addScaledAndDot` counts as this many products, since the kernel makes one pass where TypeScript makes two. */
const FUSED_WEIGHT = 8;

/** They fix the order of every sum, so a change here changes the rounding of runs. */
const PIECE = { ofVectors: 4096, ofMatrices: 1024 };

const NONE = new Float64Array();

let everyCore: number | undefined;
let allowedThreads: number | undefined;

/** Holds until the next call. By default, there is a thread for each core. */
export function allowThreads(threads?: number): void {
  allowedThreads = threads;
}

function mostThreads(): number {
  everyCore ??= defaultThreads();
  return allowedThreads ?? everyCore;
}

const paysToCall = (products: number): boolean => products >= MIN_PRODUCTS && algebraKernel() !== undefined;

interface Call {
  operation: number;
  /** Of a row. */
  length: number;
  products: number;
  numbers?: Float64Array;
  sumCount?: number;
  out?: Float64Array;
  rows?: Float64Array[];
}

function call({
  operation,
  length,
  products,
  numbers = NONE,
  sumCount = 0,
  out = NONE,
  rows = [],
}: Call): Float64Array {
  const useful = Math.floor(products / PRODUCTS_OF_A_THREAD);
  const threads = useful > 1 && length > PIECE.ofMatrices ? Math.min(useful, mostThreads()) : 1;
  const piece = operation <= ALGEBRA.dots ? PIECE.ofVectors : PIECE.ofMatrices;
  const sums = sumCount > 0 ? plain.pooledVector(sumCount) : NONE;
  algebraKernel()?.(operation, length, piece, threads, numbers, sums, out, ...rows);
  return sums;
}

function packed(numbers: number[]): Float64Array {
  const array = plain.pooledVector(numbers.length);
  for (let k = 0; k < numbers.length; k++) array[k] = numbers[k];
  return array;
}

function listed(numbers: Float64Array, first: number, count: number): number[] {
  const list: number[] = [];
  for (let k = first; k < first + count; k++) list.push(numbers[k]);
  return list;
}

/** Row by row, with zeros after a row's own entries, and `spare` more at the end. */
function packedRows(rows: Rows, columns: number, spare = 0): Float64Array {
  const matrix = plain.pooledVector(rows.length * columns + spare);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    for (let j = 0; j < row.length; j++) matrix[i * columns + j] = row[j];
  }
  return matrix;
}

function lowerRows(matrix: Float64Array, size: number): Rows {
  const rows: Rows = [];
  for (let i = 0; i < size; i++) rows.push(listed(matrix, i * size, i + 1));
  return rows;
}

export function dots(vectors: Float64Array, v: Float64Array): number[] {
  const [length, products] = [v.length, vectors.length];
  if (!paysToCall(products)) return plain.dots(vectors, v);
  const sumCount = products / length;
  return listed(call({ operation: ALGEBRA.dots, length, products, sumCount, rows: [vectors, v] }), 0, sumCount);
}

export const dot = (a: Float64Array, b: Float64Array): number =>
  a.length < MIN_PRODUCTS ? plain.dot(a, b) : dots(a, b)[0];

export const norm = (a: Float64Array): number => Math.sqrt(dot(a, a));

export const allFinite = (a: Float64Array): boolean => Number.isFinite(dot(a, a)) || a.every(Number.isFinite);

function combine(out: Float64Array, factors: number[], rows: Float64Array[]): Float64Array {
  const { length } = out;
  call({ operation: ALGEBRA.combine, length, products: factors.length * length, numbers: packed(factors), out, rows });
  return out;
}

export const addScaled = (a: Float64Array, factor: number, b: Float64Array, out = newVector(a.length)): Float64Array =>
  paysToCall(a.length) ? combine(out, [1, factor], [a, b]) : plain.addScaled(a, factor, b, out);

export const scale = (factor: number, a: Float64Array, out = newVector(a.length)): Float64Array =>
  paysToCall(a.length) ? combine(out, [factor], [a]) : plain.scale(factor, a, out);

/** out ← a. Where threads share the work, each keeps its own part in its own cache. */
export function copyInto(out: Float64Array, a: Float64Array): Float64Array {
  if (a.length >= 2 * PRODUCTS_OF_A_THREAD) return scale(1, a, out);
  out.set(a);
  return out;
}

/** a ← a + factor·b, and then a·probe, in one pass. */
export function addScaledAndDot(a: Float64Array, factor: number, b: Float64Array, probe: Float64Array): number {
  const { length } = a;
  // WebAssembly takes a copy of each row, so there `probe` would not change with `a`.
  if (probe === a || !paysToCall(FUSED_WEIGHT * length)) return dot(probe, addScaled(a, factor, b, a));
  const [numbers, rows] = [packed([1, factor]), [a, b, probe]];
  return call({
    operation: ALGEBRA.combineAndDot,
    length,
    products: 2 * length,
    numbers,
    sumCount: 1,
    out: a,
    rows,
  })[0];
}

/** out ← start + Σ factorsₖ·vectorsₖ */
export function addCombination(
  start: Float64Array,
  factors: number[],
  vectors: Float64Array,
  out = start,
): Float64Array {
  if (paysToCall(vectors.length)) return combine(out, [1, ...factors], [start, vectors]);
  return plain.addCombination(copyInto(out, start), factors, vectors);
}

/** For each row of `weights`, Σ rowₖ·vectorsₖ. The results lie end to end. */
export function combinations(weights: Rows, vectors: Float64Array[]): Float64Array {
  const [{ length }, count] = [vectors[0], vectors.length];
  const [out, products] = [scratchVector(weights.length * length), weights.length * count * length];
  if (paysToCall(products)) {
    call({ operation: ALGEBRA.transform, length, products, numbers: packedRows(weights, count), out, rows: vectors });
  } else {
    const flat = plain.concatenate(vectors);
    for (const [k, sum] of plain.split(out.fill(0), length).entries()) plain.addCombination(sum, weights[k], flat);
  }
  return out;
}

/** out ← M·rows, where `out` is 0, M is given row by row, and the rows of this `length` lie end to end. */
export function transform(out: Float64Array, numbers: Float64Array, rows: Float64Array, length: number): void {
  const products = numbers.length * length;
  if (paysToCall(products)) {
    call({ operation: ALGEBRA.transform, length, products, numbers, out, rows: [rows] });
    return;
  }
  const inner = rows.length / length;
  for (let at = 0; at < numbers.length; at++) {
    const to = Math.floor(at / inner) * length;
    const from = (at % inner) * length;
    for (let j = 0; j < length; j++) out[to + j] += numbers[at] * rows[from + j];
  }
}

/** The zᵢ, end to end, for which Σₖ lowerᵢₖ·zₖ = vectorsᵢ. */
export function solveLower(lower: Rows, vectors: Float64Array[]): Float64Array {
  const [{ length }, count] = [vectors[0], vectors.length];
  const [out, products] = [scratchVector(count * length), (count * count * length) / 2];
  if (paysToCall(products)) {
    call({ operation: ALGEBRA.solveLower, length, products, numbers: packedRows(lower, count), out, rows: vectors });
  } else {
    for (const [k, z] of plain.split(out, length).entries()) {
      const weights = lower[k].slice(0, k).map((entry) => -entry / lower[k][k]);
      plain.addCombination(plain.scale(1 / lower[k][k], vectors[k], z), weights, out);
    }
  }
  return out;
}

/** leftᵢ·rightⱼ for j ≤ i, where each side has its vectors of this `length` end to end. */
export function lowerProducts(left: Float64Array, right: Float64Array, length: number): Rows {
  const count = left.length / length;
  const products = (count * left.length) / 2;
  if (!paysToCall(products))
    return plain.split(left, length).map((row, i) => plain.dots(right.subarray(0, (i + 1) * length), row));
  const sums = call({ operation: ALGEBRA.products, length, products, sumCount: count * count, rows: [left, right] });
  return lowerRows(sums, count);
}

export function cholesky(rows: Rows, shift: number, leastPivot = Number.NEGATIVE_INFINITY): Rows {
  const size = rows.length;
  if (!paysToCall(size ** 3 / 6)) return small.cholesky(rows, shift, leastPivot);
  const numbers = packedRows(rows, size, 2);
  numbers.set([shift, leastPivot], size * size);
  return lowerRows(call({ operation: ALGEBRA.cholesky, length: 1, products: 0, numbers, sumCount: size * size }), size);
}

export function symmetricEigenpairs(rows: Rows): ReturnType<typeof small.symmetricEigenpairs> {
  const size = rows.length;
  if (!paysToCall(size ** 3)) return small.symmetricEigenpairs(rows);
  const numbers = packedRows(rows, size);
  const found = call({ operation: ALGEBRA.eigenpairs, length: 1, products: 0, numbers, sumCount: size * (size + 1) });
  return rows
    .map((_, k) => ({ value: found[size * size + k], vector: listed(found, k * size, size) }))
    .sort((a, b) => a.value - b.value);
}
