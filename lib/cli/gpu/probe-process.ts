// The process that probe.ts starts. It loads the binding, and sends what it found. With --check it also computes.
import { tfjsEngineOn } from "../../engines/choose";
import { bindingBackend } from "../../engines/tensorflow/backend";
import { findBinding } from "../../engines/tensorflow/binding";
import type { Backend } from "../../engines/tensorflow/task";
import { type EngineError, errorsOfEngine } from "../../problems/burgers/engine-check";
import { errorOfFunctions } from "./every-function";
import { strayLibraries } from "./libraries";
import type { Outcome } from "./probe";

const errorsOf = (backend: Backend): EngineError[] =>
  errorsOfEngine(tfjsEngineOn(backend)).map(({ precision, error }) => ({
    precision,
    error: Math.max(error, errorOfFunctions(backend, precision)),
  }));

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
