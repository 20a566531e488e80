// Sums of rows that lie on the card. They are the total of the chunks, and the products of the paper's quadratic.
import type { Precision } from "../../numerics/precision";
import { split } from "../../numerics/vector";
import type { MatrixProduct } from "../engine";
import type { Card } from "./card";
import { joinedIn, residentOn, uploadArgument } from "./memory";
import { preamble, sourceFile } from "./source";

const LANES = 32;
const PARTS = 16;

export const combineSource = (precision: Precision): string =>
  `${preamble(precision, { LANES, PARTS })}\n${sourceFile("combine.cu")}`;

/** `rows` holds `rowCount` rows of this `length`. With `factors`, `out` gets one combination for each `rowCount` of them. */
export type Combine = (rows: bigint, rowCount: number, length: number, out: Float64Array, factors?: bigint) => void;

export function combinerOn(card: Card, precision: Precision): Combine {
  const kernel = card.kernel(combineSource(precision), LANES * PARTS, LANES * PARTS * Float64Array.BYTES_PER_ELEMENT);
  return (rows, rowCount, length, out, factors = 0n) => {
    const result = card.scratch("result", out.byteLength);
    kernel.launch((out.length / length) * Math.ceil(length / LANES), [rows, factors, result, rowCount, length]);
    card.download(result, out);
  };
}

/** Mv is a combination of the rows of a symmetric M. All the vectors of a call take one launch. */
export function symmetricProductOn(
  card: Card,
  entries: Float64Array,
  size: number,
  precision: Precision,
): MatrixProduct {
  const combine = combinerOn(card, precision);
  const matrix = residentOn(card, joinedIn(precision, [entries]));
  function multiply(vectors: Float64Array[]): Float64Array[] {
    if (vectors.length === 0) return [];
    const products = new Float64Array(vectors.length * size);
    combine(matrix.address(), size, size, products, uploadArgument(card, precision, vectors));
    return split(products, size);
  }
  return { multiply, threads: 1, dispose: matrix.dispose };
}
