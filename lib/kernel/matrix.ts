// Small dense matrices, for methods that treat each layer of a network as one. "nrsav" exports this as `matrix`.
import { Matrix as Dense, QrDecomposition } from "ml-matrix";
import { UsageError } from "../base/errors";
import { pooledVector } from "../numerics/vector";
import { dots, symmetricEigenpairs, transform } from "./algebra";

export interface Matrix {
  rows: number;
  columns: number;
  /** Row by row. */
  data: Float64Array;
}

/** A matrix of zeros. */
export const zeros = (rows: number, columns: number): Matrix => ({ rows, columns, data: pooledVector(rows * columns) });

/** A vector's blocks, which are views if it is a Float64Array. The last axis of a shape gives the columns, so a block with one axis is a row. */
export function blocksOf(given: ArrayLike<number>, shapes: readonly (readonly number[])[]): Matrix[] {
  const vector = given instanceof Float64Array ? given : new Float64Array(given);
  let end = 0;
  return shapes.map((shape) => {
    const size = shape.reduce((a, b) => a * b, 1);
    const columns = shape.at(-1) ?? 1;
    end += size;
    return { rows: size / columns, columns, data: vector.subarray(end - size, end) };
  });
}

/** Aᵀ */
export function transposed({ rows, columns, data }: Matrix): Matrix {
  const out = pooledVector(data.length);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) out[j * rows + i] = data[i * columns + j];
  return { rows: columns, columns: rows, data: out };
}

/** A·B */
export function product(a: Matrix, b: Matrix): Matrix {
  if (a.columns !== b.rows)
    throw new UsageError(`A ${a.rows} × ${a.columns} matrix cannot multiply one of ${b.rows} × ${b.columns}.`);
  const out = zeros(a.rows, b.columns);
  if (out.data.length === 0 || a.columns === 0) return out;
  if (b.columns === 1) out.data.set(dots(a.data, b.data));
  else transform(out.data, a.data, b.data, b.columns);
  return out;
}

/** a ← keep·a + add·b */
export function blend(keep: number, a: Matrix, add: number, b: Matrix): Matrix {
  const { data } = a;
  const other = b.data;
  for (let i = 0; i < data.length; i++) data[i] = keep * data[i] + add * other[i];
  return a;
}

const rowsOf = ({ rows, columns, data }: Matrix): number[][] =>
  Array.from({ length: rows }, (_, i) => Array.from(data.subarray(i * columns, (i + 1) * columns)));

/** Of a symmetric matrix, from the largest value down. The vectors are rows. */
export function eigenpairs(a: Matrix): { values: number[]; vectors: Matrix } {
  const pairs = a.rows > 0 ? symmetricEigenpairs(rowsOf(a)).reverse() : [];
  const data = Float64Array.from(pairs.flatMap(({ vector }) => vector));
  return { values: pairs.map(({ value }) => value), vectors: { ...a, data } };
}

/** The rows of a square matrix, made orthonormal from the first down, even if they are dependent. */
export function orthonormalised(a: Matrix): Matrix {
  const q = new QrDecomposition(new Dense(rowsOf(transposed(a)))).orthogonalMatrix;
  return transposed({ ...a, data: Float64Array.from(q.to1DArray()) });
}
