// The TensorFlow engine, which holds a network of any width.
import { UsageError } from "../../base/errors";
import { compileTogether } from "../../network/compile";
import type { Model } from "../../network/model";
import type { Precision } from "../../numerics/precision";
import { concatenate, split } from "../../numerics/vector";
import { wholeLossOf } from "../compiled";
import type { Engine, MatrixProduct } from "../engine";
import { objectiveOf, type WholeLoss } from "../objective";
import type { Device } from "./evaluate";
import { tensorflowLoss } from "./loss";

/** For one block of points. A GPU is fastest with as much at once as fits, and a CPU on tensors that its caches hold. */
const BUDGET_BYTES = { gpu: 2 ** 31, cpu: 2 ** 28 };

function productOn(device: Device, entries: Float64Array, size: number, precision: Precision): MatrixProduct {
  const matrix = device.upload(entries, [size, size], precision);
  function multiply(vectors: Float64Array[]): Float64Array[] {
    const shape = [vectors.length, size];
    const rows = device.upload(concatenate(vectors), shape, precision);
    const product = device.apply({ name: "MatMul", transposesRight: false }, [rows, matrix], shape, precision);
    const numbers = device.download(product, precision);
    device.free(rows);
    device.free(product);
    return split(numbers, size);
  }
  return { multiply, threads: device.threads, dispose: () => device.free(matrix) };
}

export function tfjsEngine(device: Device, budgetBytes = BUDGET_BYTES[device.isGpu ? "gpu" : "cpu"]): Engine {
  const { name, isGpu, threads, precisions } = device;
  function lossOf(model: Model, precision: Precision): WholeLoss {
    if (!precisions.includes(precision)) throw new UsageError(`TensorFlow.js has no ${precision} on the ${name}.`);
    const terms = compileTogether(model);
    return wholeLossOf(tensorflowLoss(device, budgetBytes, model, terms, precision), model, terms, precision);
  }
  return {
    name: isGpu ? "tfjs-gpu" : "tfjs",
    device: name,
    threads,
    precisions,
    objective: objectiveOf(lossOf, {}),
    symmetricProduct: (entries, size, precision) => productOn(device, entries, size, precision),
  };
}
