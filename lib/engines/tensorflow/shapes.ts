// Mends the binding for tensors that were made before it was loaded.
import type { TensorInfo } from "@tensorflow/tfjs-core";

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
export function respectShapes(bindingBackend: unknown): void {
  const backend = bindingBackend as BindingBackend;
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
