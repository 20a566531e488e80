// One model's loss on the card. A call is one upload, one or two launches and one download.
import { UsageError } from "../../base/errors";
import { type CompiledTerm, type KernelLoss, pointCountOf } from "../../kernel/types";
import { parameterCount } from "../../network/layers";
import type { Card, Kernel } from "./card";
import { type Combine, combinerOn } from "./combine";
import { BYTES, type Layout, layoutOf, type Shape, sharedBytesOf, type Work } from "./layout";
import { joinedIn, residentOn, uploadArgument } from "./memory";
import { equationsOn } from "./normal-matrix";
import { sweepSource } from "./source";
import { tableOf } from "./table";

/** The points are cut into at most so many chunks, which is enough to fill the largest card. Each has sums of its own. */
const MAX_CHUNKS = 512;

/** Of all chunks' sums together. It bounds the columns of a launch, and the chunks of a large network. */
const MAX_SUMS = 2 ** 26;

/** Of what all blocks keep between their sweeps. It bounds the blocks of a launch. */
const MAX_KEPT = 2 ** 26;

/** A kernel, and the cut of the points that goes with it. */
interface Sweep {
  kernel: Kernel;
  layout: Layout;
  chunkPoints: number;
  chunks: number;
}

/** The points, and how many vectors they give. */
interface Extent {
  first?: number;
  count?: number;
  vectors?: number;
}

function withLength(vector: Float64Array, length: number): Float64Array {
  if (vector.length === length) return vector;
  throw new UsageError(`A vector must have length ${length}, not ${vector.length}.`);
}

export function cudaLoss(card: Card, shape: Shape, terms: CompiledTerm[]): Required<KernelLoss> {
  const { precision } = shape;
  const size = parameterCount(shape.widths) + shape.unknowns;
  const pointCount = pointCountOf(terms);
  const { places, lists } = tableOf(terms);
  const table = residentOn(card, joinedIn(precision, lists));
  const termPlaces = residentOn(card, places);
  const sweeps: Partial<Record<Work, Sweep>> = {};
  let combine: Combine | undefined;

  function prepare(work: Work): Sweep {
    const layout = layoutOf(shape, work);
    const kernel = card.kernel(
      sweepSource(shape, terms, work, layout),
      layout.THREADS,
      sharedBytesOf(layout, precision),
    );
    const mostChunks = Math.min(MAX_CHUNKS, Math.floor(MAX_SUMS / size));
    // What is written point by point has no sums, so each tile is a job.
    const tiles = work === "RESIDUALS" || work === "ROWS" ? 1 : Math.ceil(pointCount / layout.POINTS / mostChunks);
    const chunkPoints = tiles * layout.POINTS;
    return { kernel, layout, chunkPoints, chunks: Math.ceil(pointCount / chunkPoints) };
  }

  function sweepOf(work: Work): Sweep {
    sweeps[work] ??= prepare(work);
    return sweeps[work];
  }

  function launch(work: Work, weights: Float64Array, extra: ArrayLike<number>, out: bigint, extent: Extent): void {
    const { first = 0, count = pointCount, vectors = 1 } = extent;
    const { kernel, layout, chunkPoints } = sweepOf(work);
    const chunks = Math.ceil(count / chunkPoints);
    const blocks = Math.min(chunks * vectors, kernel.resident, Math.ceil(MAX_KEPT / layout.KEPT));
    const kept = card.scratch("kept", blocks * layout.KEPT * BYTES[precision]);
    const argument = uploadArgument(card, precision, [withLength(weights, size), extra]);
    const addresses = [argument, table.address(), termPlaces.address(), kept, out];
    kernel.launch(blocks, [...addresses, first, first + count, chunkPoints, chunks, vectors]);
  }

  function writeEach(work: Work, weights: Float64Array, out: Float64Array, extent: Extent = {}): void {
    const result = card.scratch("result", out.byteLength);
    launch(work, weights, [], result, extent);
    card.download(result, out);
  }

  function sumUp(work: Work, weights: Float64Array, extra: ArrayLike<number>, out: Float64Array, vectors = 1): void {
    const { chunks } = sweepOf(work);
    const sums = card.scratch("sums", chunks * out.length * BYTES[precision]);
    launch(work, weights, extra, sums, { vectors });
    combine ??= combinerOn(card, precision);
    combine(sums, chunks, out.length, out);
  }

  const gradientAndLoss = new Float64Array(size + 1);
  return {
    residuals: (weights, out) => writeEach("RESIDUALS", weights, out),
    jacobianRows: (weights, first, out) => writeEach("ROWS", weights, out, { first, count: out.length / size }),
    lossAndGradient(weights, out) {
      sumUp("GRADIENT", weights, [], gradientAndLoss);
      out.set(gradientAndLoss.subarray(0, size));
      return gradientAndLoss[size];
    },
    pullBack: (weights, v, out) => sumUp("PULL_BACK", weights, withLength(v, pointCount), out),
    hessianVector: (weights, v, out) => sumUp("PRODUCT", weights, withLength(v, size), out),
    hessianColumns(weights, indices, out) {
      if (!indices.every((index) => Number.isInteger(index) && index >= 0 && index < size)) {
        throw new UsageError("A column index is outside the Hessian.");
      }
      const atOnce = Math.floor(MAX_SUMS / size / sweepOf("COLUMNS").chunks);
      for (let first = 0; first < indices.length; first += atOnce) {
        // float32 holds each index exactly, since no network that fits has 2²⁴ weights.
        const batch = indices.slice(first, first + atOnce);
        sumUp("COLUMNS", weights, batch, out.subarray(first * size, (first + batch.length) * size), batch.length);
      }
    },
    equations: (weights, places = Int32Array.from(weights.keys())) =>
      equationsOn(card, places, {
        size,
        count: pointCount,
        write: (out, first, count) => launch("ROWS", weights, [], out, { first, count }),
      }),
    dispose() {
      table.dispose();
      termPlaces.dispose();
    },
  };
}
