import * as tf from "@tensorflow/tfjs";
import { split } from "../../numerics/vector";
import type { MatrixProduct } from "../matrix-product";
import type { Backend } from "./backend";
import { onBackend, roundTrip } from "./device";

export function tfjsProduct(backend: Backend, entries: Float64Array, size: number): MatrixProduct {
  const matrix = onBackend(backend, () => tf.keep(tf.tensor2d(Float32Array.from(entries), [size, size])));
  const timesMatrix = (rows: tf.Tensor): tf.Tensor => tf.matMul(rows, matrix);
  return {
    multiply: (vectors) => split(roundTrip(backend, vectors, size, timesMatrix), size),
    threads: backend.threads,
    dispose: () => matrix.dispose(),
  };
}
