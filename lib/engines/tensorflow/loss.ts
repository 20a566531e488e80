// A model's loss on a device. Nothing stays there between two calls.
import { UsageError } from "../../base/errors";
import { type CompiledTerm, type KernelLoss, pointCountOf } from "../../kernel/types";
import { layersOf } from "../../network/layers";
import { type Architecture, sizeOf } from "../../network/model";
import type { Precision } from "../../numerics/precision";
import { addScaled } from "../../numerics/vector";
import { blockOf } from "./block";
import { type Device, evaluate, peakOf, scheduleOf } from "./evaluate";
import { concat, reshape, type Tensor, uploaded } from "./operations";
import { type Forward, forward, gradient, hessianProducts, jacobianRows, pullBack, unpack } from "./sweeps";

/** Below this, what does not depend on the points fills the budget, and smaller blocks would only be slower. */
const MIN_POINTS = 16;

/** What is wanted of the points from `first` up to `end`. */
type Work = (sweep: Forward, first: number, end: number) => Tensor;

export function tensorflowLoss(
  device: Device,
  budgetBytes: number,
  architecture: Architecture,
  terms: CompiledTerm[],
  precision: Precision,
): KernelLoss {
  const layers = layersOf(architecture.widths);
  const size = sizeOf(architecture);
  const budget = budgetBytes / (precision === "float64" ? 8 : 4);

  function byLayer(vectors: Float64Array): ReturnType<typeof unpack> {
    const rows = uploaded([vectors.length / size, size], () => vectors);
    return unpack(rows, layers);
  }

  /** The result of each block. The points are cut into equal blocks until each fits the budget. */
  function* inBlocks(weights: Float64Array, work: Work, first = 0, end = pointCountOf(terms)): Generator<Float64Array> {
    const schedule = scheduleOf(work(forward(byLayer(weights), blockOf(terms, first, end)), first, end));
    const blocks = Math.ceil(Math.min(peakOf(schedule) / budget, (end - first) / MIN_POINTS));
    if (blocks <= 1) return yield evaluate(device, schedule, precision);
    const length = Math.ceil((end - first) / blocks);
    for (let at = first; at < end; at += length) yield* inBlocks(weights, work, at, Math.min(at + length, end));
  }

  function summed(weights: Float64Array, work: Work): Float64Array {
    let total: Float64Array | undefined;
    for (const part of inBlocks(weights, work)) total = total ? addScaled(total, 1, part, total) : part;
    return total as Float64Array;
  }

  function join(parts: Iterable<Float64Array>, out: Float64Array): void {
    let end = 0;
    for (const part of parts) {
      out.set(part, end);
      end += part.length;
    }
  }

  return {
    residuals: (weights, out) =>
      join(
        inBlocks(weights, ({ loss }) => loss.residuals()),
        out,
      ),
    lossAndGradient(weights, out) {
      const both = summed(weights, (sweep) => concat([reshape(sweep.loss.value(), [1, 1]), gradient(sweep)], 1));
      out.set(both.subarray(1));
      return both[0];
    },
    hessianColumns(weights, indices, out) {
      const units = new Float64Array(out.length);
      for (const [k, index] of indices.entries()) {
        if (!(Number.isInteger(index) && index >= 0 && index < size))
          throw new UsageError("A column index is outside the Hessian.");
        units[k * size + index] = 1;
      }
      out.set(summed(weights, (sweep) => hessianProducts(sweep, byLayer(units), true)));
    },
    hessianVector: (weights, v, out) => out.set(summed(weights, (sweep) => hessianProducts(sweep, byLayer(v), false))),
    jacobianRows: (weights, first, out) => join(inBlocks(weights, jacobianRows, first, first + out.length / size), out),
    pullBack(weights, v, out) {
      const factors = (first: number, end: number): Tensor =>
        uploaded([1, 1, end - first], () => v.subarray(first, end));
      out.set(summed(weights, (sweep, first, end) => pullBack(sweep, factors(first, end))));
    },
  };
}
