// What `doctor` and `setup gpu` say about the machine.
import { cpus } from "node:os";
import { usableCores } from "../base/cores";
import { compilerVersion, findCompiler, findPython } from "../base/toolchain";
import type { Card } from "../engines/cuda/card";
import { versionText } from "../engines/cuda/driver";
import { visibleGpus } from "../engines/gpus";
import { slowStartWarning } from "../engines/tensorflow/binding";
import { availableInstructionSets, whyNoNativeEngine } from "../kernel/native/addon";
import { VERSION } from "../runs/environment";

export interface Finding {
  part: string;
  /** What was found, and then any details, such as a cause or a remedy. */
  lines: string[];
}

const INDENT = 16;

export const describeFindings = (findings: Finding[]): string =>
  findings.map(({ part, lines }) => part.padEnd(INDENT) + lines.join(`\n${" ".repeat(INDENT)}`)).join("\n");

export const finding = (part: string, ...lines: string[]): Finding => ({ part, lines });

function toolFinding(part: string, findVersion: () => string | undefined): Finding {
  try {
    return finding(part, findVersion() ?? "");
  } catch (error) {
    return finding(part, "not found", (error as Error).message);
  }
}

function nativeFinding(): Finding {
  const problem = whyNoNativeEngine();
  return problem
    ? finding("native engine", "not built, so the kernel runs on WebAssembly", ...problem.split("\n"))
    : finding("native engine", availableInstructionSets().join(", "));
}

export const installationFindings = (): Finding[] => [
  finding("nrsav", `${VERSION}, with Node ${process.versions.node} on ${process.platform}-${process.arch}`),
  finding("processor", `${cpus()[0]?.model.trim() ?? "unknown"}, ${usableCores()} usable cores`),
  toolFinding("C++ compiler", () => compilerVersion(findCompiler())),
  nativeFinding(),
  // The version that the notebooks need.
  toolFinding("Python", () => findPython("3.11").version),
];

/** It must be shown before TensorFlow is started, since it warns of the wait. */
export function gpuFinding(startsTensorflow: boolean): Finding {
  const gpus = visibleGpus();
  if (gpus.length === 0) {
    const { CUDA_VISIBLE_DEVICES: chosen } = process.env;
    const hidden = chosen === undefined ? "" : ` CUDA_VISIBLE_DEVICES is "${chosen}", which may hide it.`;
    return finding(
      "NVIDIA GPU",
      "not found",
      `If there is one, install its driver, so that \`nvidia-smi\` lists it.${hidden}`,
    );
  }
  const lines = gpus.map(({ name, capability, driver }) =>
    [name, capability && `compute capability ${capability.toFixed(1)}`, driver && `driver ${driver}`]
      .filter(Boolean)
      .join(", "),
  );
  const warning = startsTensorflow && slowStartWarning(gpus[0]);
  return finding("NVIDIA GPU", ...lines, ...(warning ? [`Warning: ${warning}`] : []));
}

export function cudaFinding(card: Card | Error): Finding {
  if (card instanceof Error) return finding("cuda engine", "does not run", card.message);
  const versions = `NVRTC ${versionText(card.nvrtc.version)} and a driver for CUDA ${versionText(card.driver.version)}`;
  return finding("cuda engine", `runs on the ${card.name}, with ${versions}`);
}
