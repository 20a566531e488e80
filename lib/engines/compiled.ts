// A `KernelLoss` of any engine → a whole loss, and the engine of the C++ kernel.
import { UsageError } from "../base/errors";
import { parseOptions, wholeNumber } from "../base/options";
import { type Build, defaultThreads, kernelOf } from "../kernel/choose";
import { ROWS_AT_ONCE } from "../kernel/dense";
import { type CompiledTerm, type KernelLoss, pointCountOf } from "../kernel/types";
import { compileTerm } from "../network/compile";
import { type Model, sizeOf } from "../network/model";
import { resultVector } from "../numerics/allocation";
import type { Precision } from "../numerics/precision";
import { split } from "../numerics/vector";
import type { Engine } from "./engine";
import { kernelProduct } from "./matrix-product";
import { objectiveOf, type WholeLoss } from "./objective";
import type { JacobianSource } from "./squares";

/** Each thread sums its own copy of a batch, so batches bound the memory. A column does not depend on its batch. */
const BATCH = { columns: 64, numbers: 2 ** 23 };

function withLength(vector: Float64Array, length: number): Float64Array {
  if (vector.length === length) return vector;
  throw new UsageError(`A vector must have length ${length}, not ${vector.length}.`);
}

export function jacobianSource(loss: KernelLoss, size: number, pointCount: number): JacobianSource {
  let block: Float64Array | undefined;
  return {
    residuals(weights) {
      const residuals = new Float64Array(pointCount);
      loss.residuals(withLength(weights, size), residuals);
      return residuals;
    },
    visitRows(weights, visit) {
      block ??= new Float64Array(ROWS_AT_ONCE * size);
      for (let first = 0; first < pointCount; first += ROWS_AT_ONCE) {
        const rows = block.subarray(0, (pointCount - first) * size);
        loss.jacobianRows(withLength(weights, size), first, rows);
        visit(rows);
      }
    },
    pullBack(weights, v) {
      const product = new Float64Array(size);
      loss.pullBack(withLength(weights, size), withLength(v, pointCount), product);
      return product;
    },
    equations: loss.equations,
  };
}

export function wholeLossOf(loss: KernelLoss, model: Model, terms: CompiledTerm[], precision: Precision): WholeLoss {
  const size = sizeOf(model);
  const batch = Math.max(1, Math.min(BATCH.columns, Math.floor(BATCH.numbers / size)));
  return {
    precision,
    valueAndGradient(weights) {
      const gradient = resultVector(size);
      return { value: loss.lossAndGradient(withLength(weights, size), gradient), gradient };
    },
    hessianVector(weights, v) {
      const product = new Float64Array(size);
      loss.hessianVector(withLength(weights, size), withLength(v, size), product);
      return product;
    },
    hessianColumns(weights, indices) {
      withLength(weights, size);
      const columns = resultVector(indices.length * size);
      for (let first = 0; first < indices.length; first += batch) {
        const end = first + batch;
        loss.hessianColumns(weights, indices.slice(first, end), columns.subarray(first * size, end * size));
      }
      return split(columns, size);
    },
    source: jacobianSource(loss, size, pointCountOf(terms)),
    terms,
    dispose: () => loss.dispose?.(),
  };
}

export function engineOn(
  { name, device }: Pick<Engine, "name" | "device">,
  build: Build,
  wantedThreads?: number,
): Engine {
  const shape = { threads: wholeNumber(1, 1024).default(defaultThreads()) };
  const { threads } = parseOptions(`${name} engine`, shape, { threads: wantedThreads });

  function lossOf(model: Model, precision: Precision): WholeLoss {
    const terms = model.terms.map((term) => compileTerm(term, model));
    const bits = precision === "float32" ? 32 : 64;
    const loss = kernelOf(build).createEngine(model.widths, terms, bits, threads, model.unknowns);
    return wholeLossOf(loss, model, terms, precision);
  }

  return {
    name,
    device,
    threads,
    precisions: ["float64", "float32"],
    objective: objectiveOf(lossOf, { build, threads }),
    symmetricProduct: (entries, size) => kernelProduct(build, entries, size),
  };
}
