// Products with one fixed symmetric matrix, on the hardware of an engine. The paper's quadratic needs nothing more.
import { kernelOf } from "../kernel/choose";
import { scratchVector } from "../numerics/allocation";
import type { Precision } from "../numerics/precision";
import { split } from "../numerics/vector";
import type { Engine, EngineAbilities, MatrixProduct } from "./engine";

/** The kernel's product has only float64. */
export const productPrecisions = ({ name, precisions }: EngineAbilities): Precision[] =>
  name === "native" || name === "wasm" ? ["float64"] : precisions;

/** v ↦ Mv for an M given row by row. */
export function symmetricProduct(
  { host }: Engine,
  entries: Float64Array,
  size: number,
  precision: Precision,
): MatrixProduct {
  if (typeof host !== "string") {
    const { tfjsProduct }: typeof import("./tensorflow/product") = require("./tensorflow/product");
    return tfjsProduct(host, entries, size, precision);
  }
  const multiplyInto = kernelOf(host).createSymmetricProduct(entries, size);
  function multiplyJoined(vectors: Float64Array): Float64Array {
    const products = scratchVector(vectors.length);
    multiplyInto(vectors, products);
    return products;
  }
  let joined = new Float64Array();
  function multiply(vectors: Float64Array[]): Float64Array[] {
    if (vectors.length === 1) return [multiplyJoined(vectors[0])];
    if (joined.length !== vectors.length * size) joined = new Float64Array(vectors.length * size);
    for (let k = 0; k < vectors.length; k++) joined.set(vectors[k], k * size);
    return split(multiplyJoined(joined), size);
  }
  return { multiply, threads: 1 };
}
