// The TensorFlow engine. The points stay on the device; an evaluation is one upload and one read-back.

import { usableCores } from "../../base/cores";
import { UsageError } from "../../base/errors";
import { pointCountOf } from "../../kernel/types";
import { compileTogether } from "../../network/compile";
import { type Model, sizeOf } from "../../network/model";
import type { Precision } from "../../numerics/precision";
import { addScaled, unitVector } from "../../numerics/vector";
import type { Engine } from "../engine";
import { objectiveOf, type WholeLoss } from "../objective";
import type { JacobianSource } from "../squares";
import { asRows, inBatches, taskCache } from "./batches";
import { tfjsProduct } from "./product";
import type { Backend } from "./task";
import { type Limits, taskOf, type Work } from "./tasks";

/** For one block of points. */
export const BUDGET_BYTES = 2 ** 31;

/** XLA takes up to this much more than a block holds in its written order. */
const XLA_OVERHEAD = 1.5;

/** A CPU is fastest while a block stays in its caches, and a GPU with as much at once as fits. */
const MAX_POINTS_ON_A_CPU = 1024;

/** XLA allocates one buffer for a whole block. Past about this budget, the system must map it afresh at every call. */
const COMPILED_BYTES_ON_A_CPU = 1.1e7;

/** The paper's 30 columns are one batch. Each column is several copies of the weights, so a large network gets fewer. */
const BATCH = { columns: 32, numbers: 2 ** 21 };

export function limitsOf({ isGpu }: Pick<Backend, "isGpu">, budget = BUDGET_BYTES): Limits {
  const held = budget / XLA_OVERHEAD;
  return isGpu
    ? { bytesMade: budget, bytesHeld: held, points: Number.POSITIVE_INFINITY }
    : { bytesMade: budget, bytesHeld: Math.min(held, COMPILED_BYTES_ON_A_CPU), points: MAX_POINTS_ON_A_CPU };
}

export function tfjsEngine(backend: Backend, budget?: number): Engine {
  const { device, threads, isGpu, precisions } = backend;
  const limits = limitsOf(backend, budget);

  function lossOf(model: Model, precision: Precision): WholeLoss {
    if (!precisions.includes(precision)) throw new UsageError(`TensorFlow.js has no ${precision} on the ${device}.`);
    const [terms, size] = [compileTogether(model), sizeOf(model)];
    const batch = Math.max(1, Math.min(BATCH.columns, Math.floor(BATCH.numbers / size)));
    const tasks = taskCache((work: Work) => {
      const { task, blocks } = taskOf(work, model, terms, precision, limits);
      return { ...backend.prepare(task), blocks };
    });
    let rowNumbers: Float64Array[] | undefined;
    const source: JacobianSource = {
      residuals(weights) {
        const { run, blocks } = tasks.of("residuals");
        const argument = asRows([weights], size);
        return blocks.gather(Array.from({ length: blocks.table.blocks }, (_, block) => run(argument, block)));
      },
      visitRows(weights, visit) {
        const { run, blocks } = tasks.of("rows");
        // From 1, since a point that only fills a block up gets 0.
        rowNumbers ??= blocks.scatter(new Float64Array(pointCountOf(terms)).map((_, k) => k + 1));
        for (const [block, own] of rowNumbers.entries()) visit(run(asRows([weights], size), block), (k) => own[k] - 1);
      },
      pullBack(weights, v) {
        const { run, blocks } = tasks.of("pullBack");
        const parts = blocks.scatter(v).map((own, block) => run(Float64Array.from([...weights, ...own]), block));
        return parts.reduce((total, part) => addScaled(total, 1, part));
      },
    };
    return {
      precision,
      valueAndGradient(weights) {
        const numbers = tasks.of("gradient").run(asRows([weights], size));
        return { value: numbers[0], gradient: numbers.subarray(1) };
      },
      hessianVector: (weights, v) => tasks.of("product").run(asRows([weights, v], size)),
      hessianColumns(weights, indices) {
        if (!indices.every((index) => Number.isInteger(index) && index >= 0 && index < size)) {
          throw new UsageError("A column index is outside the Hessian.");
        }
        const units = indices.map((index) => unitVector(size, index));
        return inBatches([weights], units, size, batch, tasks.of);
      },
      source,
      terms,
      dispose: tasks.dispose,
    };
  }

  const objective = objectiveOf(lossOf, { threads: usableCores() });
  const symmetricProduct: Engine["symmetricProduct"] = (...matrix) => tfjsProduct(backend, ...matrix);
  return { name: isGpu ? "tfjs-gpu" : "tfjs", device, threads, precisions, backend, objective, symmetricProduct };
}
