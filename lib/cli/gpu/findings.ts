// What `doctor` and `setup gpu` say about the GPU, the CUDA libraries and TensorFlow.

import { visibleGpus } from "../../engines/gpus";
import type { FoundBinding } from "../../engines/tensorflow/binding";
import { slowStartWarning } from "../../engines/tensorflow/cuda";
import { AGREEMENT_LIMITS, type EngineError } from "../../problems/burgers/engine-check";
import type { Finding } from "../finding";
import { cudaLibraries, failingLibraries } from "./libraries";
import type { Probe } from "./probe";

/** It must be shown before TensorFlow is started, since it warns of the wait. */
export function gpuFinding(binding?: FoundBinding): Finding {
  const part = "NVIDIA GPU";
  const gpus = visibleGpus();
  if (gpus.length === 0) {
    const { CUDA_VISIBLE_DEVICES: chosen } = process.env;
    const hidden = chosen === undefined ? "" : ` CUDA_VISIBLE_DEVICES is "${chosen}", which may hide it.`;
    return {
      part,
      found: "not found",
      remedy: `If there is one, install its driver, so that \`nvidia-smi\` lists it.${hidden}`,
    };
  }
  const [found, ...others] = gpus.map(({ name, capability, driver }) =>
    [name, capability && `compute capability ${capability.toFixed(1)}`, driver && `driver ${driver}`]
      .filter(Boolean)
      .join(", "),
  );
  const warning = slowStartWarning(binding?.cuda, gpus[0]);
  return { part, found, details: [...others, ...(warning ? [`Warning: ${warning}`] : [])] };
}

export function librariesFinding(binding: FoundBinding): Finding {
  const part = "CUDA libraries";
  if (!binding.cuda) return { part, found: "none: this TensorFlow is for the CPU alone" };
  const names = (libraries: { name: string }[]): string => libraries.map(({ name }) => name).join(", ");
  const failing = failingLibraries(binding);
  if (failing.length === 0)
    return { part, found: `${binding.cuda.versions}; ${names(cudaLibraries(binding))} all load` };
  const remedy = binding.installation
    ? "Run `nrsav setup gpu --tensorflow` again."
    : `The binding that npm built needs ${binding.cuda.versions} on LD_LIBRARY_PATH. \`nrsav setup gpu --tensorflow\` installs one with its own libraries.`;
  return { part, found: `cannot load ${names(failing)}`, details: failing.map(({ problem }) => problem), remedy };
}

export function tensorflowFinding(binding: FoundBinding, { outcome, reasons }: Probe): Finding {
  const part = "tfjs-node-gpu";
  const details = reasons.map((reason) => `TensorFlow says: ${reason}`);
  if ("problem" in outcome) {
    return {
      part,
      found: outcome.problem,
      details,
      remedy: "Run `nrsav setup gpu --tensorflow`, with --cpu if there is no GPU.",
    };
  }
  const { version, device, isGpu, strays } = outcome;
  const maker = binding.installation ? "nrsav setup gpu" : "npm";
  const found = `built by ${maker}; ${version ? `TensorFlow ${version} runs` : "runs, in float32 only,"} on the ${device}`;
  if (strays.length > 0) {
    const risk = `It may take ${strays.join(", ")} from LD_LIBRARY_PATH or LD_PRELOAD, and not from its own folder.`;
    return { part, found, details: [...details, risk], remedy: "Run `nrsav setup gpu --tensorflow` again." };
  }
  if (isGpu) return { part, found };
  if (binding.cuda) return { part, found, details };
  return {
    part,
    found,
    ...(visibleGpus().length > 0 && { remedy: "For the GPU, run `nrsav setup gpu --tensorflow`." }),
  };
}

export const agrees = (errors: EngineError[]): boolean =>
  errors.every(({ precision, error }) => error <= AGREEMENT_LIMITS[precision]);

export function agreementFinding(errors: EngineError[], details?: string[]): Finding {
  const sizes = errors.map(({ precision, error }) => `${error.toExponential(1)} in ${precision}`);
  const found = `${agrees(errors) ? "agrees" : "DISAGREES"}: the largest error is ${sizes.join(" and ")}`;
  return { part: "oracle", found, details };
}
