// Products with one fixed symmetric matrix, in the C++ kernel.
import { type Build, kernelOf } from "../kernel/choose";
import { scratchVector } from "../numerics/allocation";
import type { Precision } from "../numerics/precision";
import { split } from "../numerics/vector";
import type { EngineAbilities, MatrixProduct } from "./engine";

/** The kernel's product has only float64. */
export const productPrecisions = ({ name, precisions }: EngineAbilities): Precision[] =>
  name === "native" || name === "wasm" ? ["float64"] : precisions;

export function kernelProduct(build: Build, entries: Float64Array, size: number): MatrixProduct {
  const multiplyInto = kernelOf(build).createSymmetricProduct(entries);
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
