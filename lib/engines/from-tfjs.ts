// `fromTfjs`, on tfjs-node-gpu's binding if `nrsav setup gpu` has installed that.
import type { TensorInfo } from "@tensorflow/tfjs-core";
import { warn } from "../base/errors";
import { fromTfjs as onCurrentBackend } from "../optimize/tfjs/objective";
import { BINDING, findBinding, loadBinding } from "./tensorflow/binding";

/** Internals of the binding, whose version is pinned. */
interface BindingBackend {
  tensorMap: { get(dataId: object): { shape: number[] } };
  getInputTensorIds(tensors: TensorInfo[]): number[];
  readSync(dataId: object): unknown;
  write(values: unknown, shape: number[], dtype: string): object;
  disposeData(dataId: object, force?: boolean): boolean;
}

/**
 * In plain JavaScript, a tensor and its reshapes share their data. The binding keeps one shape with the data, and would
 * compute with that one for them all. So each other shape gets a copy, which lasts as long as the data does.
 */
function respectShapes(backend: BindingBackend): void {
  const { getInputTensorIds, disposeData } = backend;
  const copies = new WeakMap<object, Record<string, object>>();
  function inOwnShape(tensor: TensorInfo): TensorInfo {
    const { dataId, shape, dtype } = tensor;
    if (!dataId || String(backend.tensorMap.get(dataId).shape) === String(shape)) return tensor;
    const byShape = copies.get(dataId) ?? {};
    copies.set(dataId, byShape);
    byShape[String(shape)] ??= backend.write(backend.readSync(dataId), shape, dtype);
    return { dataId: byShape[String(shape)], shape, dtype };
  }
  backend.getInputTensorIds = (tensors) => getInputTensorIds.call(backend, tensors.map(inOwnShape));
  backend.disposeData = (dataId, force) => {
    const isGone = disposeData.call(backend, dataId, force);
    if (isGone) for (const copy of Object.values(copies.get(dataId) ?? {})) disposeData.call(backend, copy);
    return isGone;
  };
}

let isTried = false;

/** Only once, and only in the place of the default back end, so that a user's own choice stands. */
function startBinding(): void {
  const tf: typeof import("@tensorflow/tfjs") = require("@tensorflow/tfjs");
  const isDefault = (tf.getBackend() ?? "cpu") === "cpu" && !tf.findBackendFactory("tensorflow");
  const binding = isDefault && !isTried ? findBinding() : undefined;
  if (!binding?.installation) return;
  isTried = true;
  try {
    // It makes itself the back end as it loads. Tensors from before move to it when they are next used.
    loadBinding(binding);
    respectShapes(tf.backend() as unknown as BindingBackend);
    // A GPU that is too new for this CUDA, or a missing cuBLAS, shows only in the first product.
    tf.tidy(() => tf.matMul(tf.eye(2), tf.eye(2)).dataSync());
  } catch (error) {
    void tf.setBackend("cpu");
    warn(`fromTfjs runs in plain JavaScript, since ${BINDING} does not (${(error as Error).message.split("\n")[0]}).`);
  }
}

export const fromTfjs = ((...given: Parameters<typeof onCurrentBackend>) => {
  startBinding();
  return onCurrentBackend(...given);
}) as typeof onCurrentBackend;
