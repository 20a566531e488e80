// The TensorFlow.js engine. The points stay on the device; an evaluation is one upload and one read-back.
import * as tf from "@tensorflow/tfjs";
import { UsageError } from "../../base/errors";
import type { Precision } from "../../numerics/precision";
import { split, unitVector } from "../../numerics/vector";
import { type Model, type ModelObjective, sizeOf } from "../../pinn/model";
import { layersOf, type Widths } from "../../pinn/network";
import type { Engine } from "../engine";
import type { Backend } from "./backend";
import { onBackend, roundTrip } from "./device";
import { uploadLoss } from "./loss";
import { type Forward, forward, gradient, hessianProducts, unpack } from "./sweeps";

/** For the tangents of one batch of Hessian columns. The paper's 30 columns are one batch on a GPU. */
const MEMORY_BUDGET_BYTES = { gpu: 2 ** 31, cpu: 2 ** 28 };

/** A column keeps ż for every layer, and about this many tensors of the widest layer while it works. */
const WORKING_TENSORS = 14;

function columnsInABatch(widths: Widths, input: tf.Tensor, budget: number): number {
  const neurons = widths.slice(1).reduce((a, b) => a + b) + WORKING_TENSORS * Math.max(...widths);
  const bytes = Float32Array.BYTES_PER_ELEMENT * neurons * (input.size / widths[0]);
  return Math.max(1, Math.floor(budget / bytes));
}

export function tfjsEngine(backend: Backend, memoryBudget?: number): Engine {
  const budget = memoryBudget ?? MEMORY_BUDGET_BYTES[backend.isGpu ? "gpu" : "cpu"];

  function objective(model: Model, precision: Precision): ModelObjective {
    if (precision !== "float32")
      throw new UsageError("TensorFlow.js has no float64. Use float32, or the native engine.");
    const [layers, size] = [layersOf(model.widths), sizeOf(model)];
    const loss = onBackend(backend, () => uploadLoss(model));
    const batch = columnsInABatch(model.widths, loss.input, budget);
    const sweepAt = (weights: tf.Tensor): Forward => forward(unpack(weights, layers), loss);

    function products(weights: Float64Array, directions: Float64Array[]): Float64Array {
      if (directions.length === 0) return new Float64Array();
      const sizes = Array.from({ length: Math.ceil(directions.length / batch) }, (_, k) =>
        Math.min(batch, directions.length - k * batch),
      );
      return roundTrip(backend, [weights, ...directions], size, (uploaded) => {
        const [first, ...batches] = tf.split(uploaded, [1, ...sizes]);
        return tf.concat(batches.map(hessianProducts(sweepAt(first), layers, loss)));
      });
    }

    return {
      precision,
      valueAndGradient(weights) {
        const numbers = roundTrip(backend, [weights], size, (uploaded) => {
          const sweep = sweepAt(uploaded);
          return tf.concat([tf.reshape(sweep.loss.value(), [1, 1]), gradient(sweep)], 1);
        });
        return { value: numbers[0], gradient: numbers.subarray(1) };
      },
      hessianVector: (weights, v) => products(weights, [v]),
      hessianColumns(weights, indices) {
        if (!indices.every((index) => Number.isInteger(index) && index >= 0 && index < size)) {
          throw new UsageError("A column index is outside the Hessian.");
        }
        return split(
          products(
            weights,
            indices.map((index) => unitVector(size, index)),
          ),
          size,
        );
      },
      residuals: (weights) => roundTrip(backend, [weights], size, (uploaded) => sweepAt(uploaded).loss.residuals()),
      dispose: loss.dispose,
    };
  }

  const { device, threads, isGpu } = backend;
  return { name: isGpu ? "tfjs-gpu" : "tfjs", device, threads, precisions: ["float32"], host: backend, objective };
}
