// A piece of work for a device: one function, applied to each block of a table that stays there.
import type { Precision } from "../../numerics/precision";
import type { Shape, Tensor } from "./operations";

export interface Task {
  precision: Precision;
  /** The shape of what each call uploads. */
  argument: Shape;
  /** [block][number] */
  table: { blocks: number; length: number; values(): Float64Array };
  body(argument: Tensor, block: Tensor): Tensor;
  /** If it is large and is called often enough to repay seconds of compilation: its name, and the same sum cut for XLA. */
  worthCompiling?: { name: string; task(): Task };
}

export interface ReadyTask {
  /** The sum of `body` over all the blocks, or its value on one: one upload and one read-back. */
  run(argument: Float64Array, onlyBlock?: number): Float64Array;
  dispose(): void;
}

/** What runs tasks. */
export interface Backend {
  /** As TensorFlow.js knows it. */
  name: string;
  device: string;
  isGpu: boolean;
  threads: number;
  /** The most precise comes first. */
  precisions: Precision[];
  prepare(task: Task): ReadyTask;
  /** If it runs whole graphs: TensorFlow's version, and what has been decided about XLA in this process. */
  graphs?: { version: string; xla: Set<string> };
}

export type Place = Pick<Backend, "name" | "device" | "isGpu" | "threads">;
