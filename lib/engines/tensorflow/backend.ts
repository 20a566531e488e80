// Starts one of TensorFlow.js's back ends. Nothing is loaded until then.
import { existsSync } from "node:fs";
import { usableCores } from "../../base/cores";
import { warnOnce } from "../../base/errors";
import { visibleGpus } from "../gpus";
import { BINDING, type FoundBinding, findBinding, loadBinding, partsOf } from "./binding";
import { slowStartWarning } from "./cuda";
import type { Addon } from "./graph/session";
import type { Backend, Place } from "./task";

type Tf = typeof import("@tensorflow/tfjs");

const firstLineOf = (error: unknown): string => (error as Error).message.split("\n")[0].trim();

const eagerBackend = (place: Place): Backend => ({
  ...place,
  precisions: ["float32"],
  prepare: (task) => (require("./eager") as typeof import("./eager")).eagerTask(place.name, task),
});

async function start(binding: FoundBinding): Promise<Backend> {
  const warning = slowStartWarning(binding.cuda, visibleGpus()[0]);
  if (warning) warnOnce(warning);
  // Node prints a warning only on its next turn, which must come before the wait.
  await new Promise(setImmediate);
  const tf = loadBinding(binding);
  if (!(await tf.setBackend("tensorflow"))) throw new Error("its back end did not start");
  // A GPU that is too new for this CUDA, or a missing cuBLAS, shows only in the first product.
  tf.tidy(() => tf.tanh(tf.matMul(tf.eye(2), tf.eye(2))).dataSync());
  const { isUsingGpuDevice, binding: addon } = tf.backend() as { isUsingGpuDevice?: boolean; binding?: Addon };
  const isGpu = isUsingGpuDevice === true;
  const device = isGpu ? `GPU (${visibleGpus()[0]?.name ?? "unknown model"})` : "CPU (libtensorflow)";
  const place = { name: "tensorflow", device, isGpu, threads: isGpu ? 1 : usableCores() };
  if (!addon) return eagerBackend(place);
  const crashesXla = binding.installation !== undefined && existsSync(partsOf(binding.installation).withoutXla);
  try {
    const { graphBackend }: typeof import("./graph/backend") = require("./graph/backend");
    return graphBackend(place, addon, !crashesXla && process.env.NRSAV_XLA !== "0");
  } catch (error) {
    warnOnce(`TensorFlow does not run a graph (${firstLineOf(error)}), so it runs slowly and only in float32.`);
    return eagerBackend(place);
  }
}

let started: Promise<Backend | { problem: string }> | undefined;

/** tfjs-node-gpu's back end, which uses the CPU if it finds no GPU. Otherwise, why it does not run. */
export async function bindingBackend(): Promise<Backend | { problem: string }> {
  const binding = started ? undefined : findBinding();
  if (binding)
    started = start(binding).catch((error) => ({ problem: `${BINDING} does not run (${firstLineOf(error)})` }));
  return started ?? { problem: `${BINDING} is not installed` };
}

export async function wasmBackend(): Promise<Backend> {
  const tf: Tf = require("@tensorflow/tfjs");
  require("@tensorflow/tfjs-backend-wasm");
  if (!(await tf.setBackend("wasm"))) throw new Error("TensorFlow.js could not start its WebAssembly back end.");
  return eagerBackend({ name: "wasm", device: "CPU (wasm)", isGpu: false, threads: 1 });
}
