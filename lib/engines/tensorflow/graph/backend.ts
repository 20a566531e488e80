// The binding as a back end that runs each task as one graph.
import { matMul, reshape, unary } from "../operations";
import type { Backend, Place, ReadyTask, Task } from "../task";
import { type Addon, graphTask } from "./session";
import { withXlaIfItWins } from "./xla";

/** Each block under way has its own tensors, so this bounds the memory on a machine of many cores. */
const MAX_BLOCKS_AT_ONCE = 8;

/** tanh(x·y), on numbers that only float64 can tell from 1. */
function checkFloat64(prepare: (task: Task) => ReadyTask): void {
  const [x, y] = [1 + 1e-9, 1 + 2e-9];
  const [found] = prepare({
    precision: "float64",
    argument: [1, 1],
    table: { blocks: 1, length: 1, values: () => Float64Array.of(y) },
    body: (left, right) => unary("Tanh", matMul(left, reshape(right, [1, 1]))),
  }).run(Float64Array.of(x));
  if (!(Math.abs(found - Math.tanh(x * y)) < 1e-14)) throw new Error("it gives a wrong number");
}

/** It throws if a graph does not run. */
export function graphBackend(place: Place, addon: Addon, allowsXla: boolean): Backend {
  const blocksAtOnce = Math.min(place.threads, MAX_BLOCKS_AT_ONCE);
  const graphs = { version: addon.TF_Version, xla: new Set<string>() };
  const flags = [process.env.XLA_FLAGS, process.env.NVIDIA_TF32_OVERRIDE];
  function prepare(task: Task): ReadyTask {
    const plain = graphTask(addon, task, { usesXla: false, blocksAtOnce });
    const { worthCompiling } = task;
    if (!allowsXla || !worthCompiling) return plain;
    return withXlaIfItWins({
      plain,
      compile: () => graphTask(addon, worthCompiling.task(), { usesXla: true, blocksAtOnce }),
      precision: task.precision,
      question: { graph: plain.digest, device: place.device, version: graphs.version, flags },
      report: (evidence) => graphs.xla.add(`${worthCompiling.name} in ${task.precision}: ${evidence}`),
    });
  }
  checkFloat64(prepare);
  return { ...place, precisions: ["float64", "float32"], prepare, graphs };
}
