// Libraries from PyPI. Python only fetches them.
import { join } from "node:path";
import type { Python } from "../../base/toolchain";
import type { Stage } from "./staging";

/** The versions that our TensorFlow was built with. A later NVRTC is four times the size, and a card that this one does not know gets PTX. */
export const CUDA_WHEELS = {
  cublas: "12.5.3.2",
  "cuda-cupti": "12.5.82",
  // TensorFlow warns that an earlier assembler miscompiles clamping.
  "cuda-nvcc": "12.6.85",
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

export type CudaWheel = keyof typeof CUDA_WHEELS;

export const cudaWheel = (name: CudaWheel): string => `nvidia-${name}-cu12==${CUDA_WHEELS[name]}`;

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
