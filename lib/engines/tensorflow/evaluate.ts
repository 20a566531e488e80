// Computes a tensor on a device, one operation at a time. Each tensor is freed after its last use.
import type { Precision } from "../../numerics/precision";
import { type Operation, type Shape, sizeOf, type Tensor } from "./operations";

/** What TensorFlow computes on. It knows each of its tensors by a handle. */
export interface Device<Handle = unknown> {
  name: string;
  isGpu: boolean;
  threads: number;
  /** The most precise comes first. */
  precisions: Precision[];
  upload(values: ArrayLike<number>, shape: Shape, precision: Precision): Handle;
  /** `shape` is that of the result. */
  apply(operation: Operation, inputs: Handle[], shape: Shape, precision: Precision): Handle;
  download(handle: Handle, precision: Precision): Float64Array;
  free(handle: Handle): void;
}

/** Each tensor to compute, and those that are then no longer needed. The last is the result. */
export type Schedule = { tensor: Tensor; spent: Tensor[] }[];

/** What `result` depends on, in the order in which it was written. */
export function scheduleOf(result: Tensor): Schedule {
  const needed = new Set([result]);
  for (const { inputs } of needed) for (const input of inputs) needed.add(input);
  const lastFirst = [...needed].sort((a, b) => b.serial - a.serial);
  // Going backwards, a tensor is first met at its last use.
  return lastFirst
    .map((tensor) => ({ tensor, spent: tensor.inputs.filter((input) => needed.delete(input)) }))
    .reverse();
}

/** The most numbers that the device holds at one time, if no two tensors share their memory. */
export function peakOf(schedule: Schedule): number {
  let held = 0;
  let peak = 0;
  for (const { tensor, spent } of schedule) {
    held += sizeOf(tensor.shape);
    peak = Math.max(peak, held);
    for (const { shape } of spent) held -= sizeOf(shape);
  }
  return peak;
}

export function evaluate(device: Device, schedule: Schedule, precision: Precision): Float64Array {
  const handles = new Map<Tensor, unknown>();
  function compute({ operation, inputs, shape }: Tensor): unknown {
    if (operation.name === "Upload") return device.upload(operation.values(), shape, precision);
    const operands = inputs.map((input) => handles.get(input));
    return device.apply(operation, operands, shape, precision);
  }
  try {
    for (const { tensor, spent } of schedule) {
      handles.set(tensor, compute(tensor));
      for (const input of spent) {
        device.free(handles.get(input));
        handles.delete(input);
      }
    }
    return device.download(handles.get(schedule[schedule.length - 1].tensor), precision);
  } finally {
    for (const handle of handles.values()) device.free(handle);
  }
}
