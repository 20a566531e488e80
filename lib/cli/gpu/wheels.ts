// TensorFlow's C library, and CUDA's, from PyPI. Python only fetches them.
import { spawnSync } from "node:child_process";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../base/errors";
import { type Flavour, partsOf } from "../../engines/tensorflow/binding";
import type { Stage } from "./staging";

export const TENSORFLOW_VERSION = "2.20.0";

/** The versions that this TensorFlow was built with. Its own requirements allow any later CUDA 12. */
const CUDA_WHEELS = {
  cublas: "12.5.3.2",
  "cuda-cupti": "12.5.82",
  "cuda-nvcc": "12.5.82",
  "cuda-nvrtc": "12.5.82",
  "cuda-runtime": "12.5.82",
  cudnn: "9.3.0.75",
  cufft: "11.2.3.61",
  curand: "10.3.6.82",
  cusolver: "11.6.3.83",
  cusparse: "12.5.1.3",
  nccl: "2.25.1",
  nvjitlink: "12.5.82",
};

/** Later ones are four times the size. A card that it does not know gets PTX, which the driver compiles. */
export const NVRTC_WHEEL = { requirement: "nvidia-cuda-nvrtc-cu12==12.5.82", peakBytes: 2e8 };

interface Wheels {
  requirements: string[];
  /** `peak` is while both the archives and their contents are on the disk. */
  bytes: Record<"download" | "peak" | "kept", number>;
}

export const WHEELS: Record<Flavour, Wheels> = {
  cuda: {
    requirements: [
      `tensorflow==${TENSORFLOW_VERSION}`,
      ...Object.entries(CUDA_WHEELS).map(([name, version]) => `nvidia-${name}-cu12==${version}`),
    ],
    bytes: { download: 2.5e9, peak: 7.5e9, kept: 4.1e9 },
  },
  cpu: { requirements: [`tensorflow-cpu==${TENSORFLOW_VERSION}`], bytes: { download: 2.6e8, peak: 1.6e9, kept: 8e8 } },
};

export interface Python {
  program: string;
  hasPip: boolean;
}

export const pythonNames = (): string[] => (process.env.PYTHON ? [process.env.PYTHON] : ["python3", "python"]);

/** Any Python 3 will do that has pip, or can make an environment that has. */
export function findPython(): Python {
  const candidates = pythonNames();
  for (const module of ["pip", "ensurepip, venv"]) {
    const probe = `import sys, ${module}; sys.exit(sys.version_info < (3,))`;
    const program = candidates.find((name) => spawnSync(name, ["-c", probe]).status === 0);
    if (program) return { program, hasPip: module === "pip" };
  }
  throw new UsageError(
    `No Python 3 with pip or venv was found (tried ${candidates.join(", ")}). Install one: \`sudo apt install ` +
      "python3-venv` (Debian, Ubuntu) or `sudo dnf install python3` (Fedora). PYTHON names another.",
  );
}

async function withPip(stage: Stage, { program, hasPip }: Python): Promise<string> {
  if (hasPip) return program;
  const environment = join(stage.scratch, "venv");
  await stage.run("make an environment for pip", [program, "-m", "venv", environment]);
  return join(environment, "bin", "python");
}

export async function installWheels(
  stage: Stage,
  python: Python,
  requirements: string[],
  target: string,
): Promise<void> {
  const flags = [
    ...["--no-deps", "--no-compile", "--no-cache-dir", "--disable-pip-version-check", "--no-warn-script-location"],
    // No Python code of theirs is run, so it does not matter whether there are wheels for the user's Python.
    ...["--only-binary=:all:", "--python-version", "3.11"],
    ...["--target", target],
  ];
  await stage.run(
    "install the wheels with pip",
    [await withPip(stage, python), "-m", "pip", "install", ...flags, ...requirements],
    { PIP_USER: "0", PIP_REQUIRE_VIRTUALENV: "0", PIP_ROOT_USER_ACTION: "ignore" },
  );
}

/** Once the binding is built, the headers and the Python package only fill a quota. */
export function keepOnlyLibraries(installation: string): void {
  const folder = join(partsOf(installation).wheels, "tensorflow");
  for (const name of readdirSync(folder)) {
    if (!/^libtensorflow|^THIRD_PARTY/.test(name)) rmSync(join(folder, name), { recursive: true });
  }
}
