// The process that probe.ts starts. It loads the binding, and sends what it found. With --check it also computes.
import { tfjsEngineOn } from "../../engines/choose";
import { wasmEngine } from "../../engines/kernel";
import { bindingBackend } from "../../engines/tensorflow/backend";
import { findBinding } from "../../engines/tensorflow/binding";
import type { Backend } from "../../engines/tensorflow/task";
import { oracleComparison, paperWork, relativeError } from "../../runs/problems/burgers/engine-check";
import { errorOfFunctions } from "./every-function";
import { strayLibraries } from "./libraries";
import type { Outcome, Running } from "./probe";

/** The oracle is too slow for the paper's full size, where XLA comes in, so there the kernel stands in for it. */
function errorsOf(backend: Backend): Running["errors"] {
  const [engine, compare] = [tfjsEngineOn(backend), oracleComparison()];
  const [truth] = paperWork(wasmEngine({ threads: 1 }), "float64").gradient();
  return engine.precisions.map((precision) => {
    const [gradient] = paperWork(engine, precision).gradient();
    const errors = [...Object.values(compare(engine, precision)), errorOfFunctions(backend, precision)];
    return { precision, error: Math.max(...errors, relativeError(gradient, truth)) };
  });
}

async function examine(): Promise<Outcome> {
  const backend = await bindingBackend();
  if ("problem" in backend) return backend;
  const errors = process.argv.includes("--check") ? errorsOf(backend) : [];
  const { device, isGpu, graphs } = backend;
  const binding = findBinding();
  const strays = binding ? strayLibraries(binding) : [];
  return { device, isGpu, strays, version: graphs?.version, errors, xla: [...(graphs?.xla ?? [])] };
}

examine()
  .catch((error: Error) => ({ problem: `TensorFlow failed (${error.message.split("\n")[0]})` }))
  .then((outcome) => process.send?.(outcome, () => process.disconnect()));
