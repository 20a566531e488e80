// What tests the cuda engine without a card: NVIDIA's real NVRTC and headers from PyPI, and stand-ins for the driver, NVRTC
// and cuBLAS, which run the same source on the CPU. All of it needs Linux and a C++ compiler.
import { copyFileSync, mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fromPackage, root, run } from "./process.mjs";
import { pythonEnvironment, unlessDone } from "./setup.mjs";

const STAND_IN = join(root, "build", "stand-in");
export const STAND_IN_DRIVER = join(STAND_IN, "libcuda.so.1");
export const STAND_IN_NVRTC = join(STAND_IN, "nvrtc");
export const STAND_IN_CUBLAS = join(STAND_IN, "cublas");
export const REAL_NVRTC = join(STAND_IN, "nvidia", "cuda_nvrtc", "lib");

const SOURCES = join("test", "cuda", "stand-in");
const REQUIREMENTS = join("scripts", "cuda-requirements.txt");

async function build() {
  const [compiler, ...first] = fromPackage("base/toolchain").findCompiler();
  const python = await pythonEnvironment("cuda", REQUIREMENTS);
  const libraries = join(python, "..", "..", "lib");
  const kernels = join(STAND_IN, "kernels");
  rmSync(STAND_IN, { recursive: true, force: true });
  for (const folder of [kernels, STAND_IN_NVRTC, STAND_IN_CUBLAS]) mkdirSync(folder, { recursive: true });
  symlinkSync(join(libraries, readdirSync(libraries)[0], "site-packages", "nvidia"), join(STAND_IN, "nvidia"));

  const flags = ["-std=c++17", "-shared", "-fPIC", "-O1", "-U_FORTIFY_SOURCE"];
  // Without the last two, kernels could share the functions that have one name.
  const ofKernels = [
    ...flags,
    "-w",
    "-fno-strict-aliasing",
    "-ffp-contract=off",
    "-fvisibility-inlines-hidden",
    "-Wl,-Bsymbolic",
  ];
  // Reading the headers would be half of each kernel's compilation.
  const header = join(STAND_IN, "kernel.h");
  copyFileSync(join(root, SOURCES, "kernel.h"), header);
  await run(compiler, [...first, ...ofKernels, "-c", "-x", "c++-header", header, "-o", `${header}.gch`]);
  const command = [compiler, ...first, ...ofKernels, "-include", header];
  const macros = { COMPILE: command.map((word) => `'${word}'`).join(" "), KERNELS: kernels, TOOLS: process.env.PATH };
  const compile = (source, output, ...more) =>
    run(compiler, [...first, ...flags, ...more, join(root, SOURCES, source), "-o", output]);
  const headersOf = (wheel) => `-I${join(STAND_IN, "nvidia", wheel, "include")}`;
  const definitions = Object.entries(macros).map(([name, value]) => `-D${name}=${JSON.stringify(value)}`);
  await compile("driver.cc", STAND_IN_DRIVER, headersOf("cuda_runtime"), "-Wl,-soname,libcuda.so.1", ...definitions);
  await compile("nvrtc.cc", join(STAND_IN_NVRTC, "libnvrtc.so.12"), headersOf("cuda_nvrtc"));
  symlinkSync("libnvrtc.so.12", join(STAND_IN_NVRTC, "libnvrtc-builtins.so.12.5"));
  await compile("cusolver.cc", join(STAND_IN_CUBLAS, "libcusolver.so.11"), "-O3");
  symlinkSync("libcusolver.so.11", join(STAND_IN_CUBLAS, "libcusolver.so"));
}

export async function setUpStandIn() {
  if (process.platform !== "linux" || fromPackage("kernel/native/addon").whyNoNativeEngine()) return;
  const sources = readdirSync(join(root, SOURCES)).map((name) => join(SOURCES, name));
  await unlessDone(join(STAND_IN, ".nrsav-stamp"), [REQUIREMENTS, join("scripts", "stand-in.mjs"), ...sources], build);
}
