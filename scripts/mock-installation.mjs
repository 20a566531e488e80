// A copy of the package with and without each optional part. TensorFlow's "GPU" is a stand-in
// for the binding: it shows how an engine is chosen and how runs are spread, and nothing about a real device.
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./process.mjs";
import { STAND_IN_DRIVER, STAND_IN_NVRTC } from "./stand-in.mjs";

const STAND_IN_BINDING = join(root, "test", "cli", "stand-in-binding.cjs");
const mockBinding = (usesGpu) => `module.exports = require(${JSON.stringify(STAND_IN_BINDING)})(${usesGpu});`;

const BINDINGS = { gpu: mockBinding(true), cpu: mockBinding(false), broken: 'throw new Error("no addon here");' };

/** The real binding of an installation, which computes on the CPU and says that it is on a GPU. */
export const pretendingBinding = (folder) => `
module.exports = require(${JSON.stringify(folder)});
module.exports.backend().isUsingGpuDevice = true;`;

/** Makes `folder`/`part` of links to the clone's entries. It has no stamp, so nothing can write through to one. */
export function linkEntries(folder, part, except = []) {
  mkdirSync(join(folder, part), { recursive: true });
  for (const name of readdirSync(join(root, part))) {
    if (![".nrsav-stamp", ...except].includes(name)) symlinkSync(join(root, part, name), join(folder, part, name));
  }
}

/** The mock nvidia-smi and the driver lie in `folder` itself. There is no compiler and no Python. */
export const mockEnvironment = (folder) => ({
  PATH: folder,
  LD_LIBRARY_PATH: folder,
  NRSAV_CACHE: join(folder, "cache"),
});

/** `card` adds the stand-ins for the driver and NVRTC. `extra` is code that follows the binding's, or is all of it. */
export function layOutInstallation(folder, parts, filter = () => true) {
  const { native = false, card = false, binding = "", gpus = 0, capability = 8.6, extra = "" } = parts;
  // Not the whole of build/, where `npm run test:binding` leaves more than a gigabyte.
  const built = native ? [join("build", "native")] : [];
  const kernels = ["lib/kernel/source", "lib/kernel/wasm/kernel.wasm", "lib/engines/cuda/source"];
  for (const part of ["bin", "dist", "problems", "methods", "package.json", ...kernels, ...built])
    cpSync(join(root, part), join(folder, part), { recursive: true, filter });
  linkEntries(folder, "node_modules", ["@tensorflow", "nrsav"]);
  linkEntries(folder, join("node_modules", "@tensorflow"), ["tfjs-node-gpu"]);
  symlinkSync(folder, join(folder, "node_modules", "nrsav"));
  if (card) {
    mkdirSync(join(folder, "cache", "nvrtc"), { recursive: true });
    symlinkSync(STAND_IN_NVRTC, join(folder, "cache", "nvrtc", "v1"));
    symlinkSync(STAND_IN_DRIVER, join(folder, "libcuda.so.1"));
  }
  if (binding || extra) {
    const place = join(folder, "node_modules", "@tensorflow", "tfjs-node-gpu");
    mkdirSync(place);
    writeFileSync(join(place, "index.js"), (BINDINGS[binding] ?? "") + extra);
    writeFileSync(join(place, "package.json"), "{}");
  }
  if (gpus > 0) {
    const lines = Array.from({ length: gpus }, (_, k) => `echo "${k}, GPU-id${k}, Mock ${k}, 560.1, ${capability}"`);
    writeFileSync(join(folder, "nvidia-smi"), ["#!/bin/sh", ...lines].join("\n"), { mode: 0o755 });
  }
}
