// Copies of the package with and without each optional part. The "GPU" is TensorFlow.js's plain CPU back end under
// the binding's name: it shows how an engine is chosen and how runs are spread, and nothing about a real device.
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execute, root, temporaryFolder } from "../support";

const mockBinding = (usesGpu) => `
const tf = require("@tensorflow/tfjs");
tf.registerBackend("tensorflow", () => Object.assign(tf.findBackendFactory("cpu")(), { isUsingGpuDevice: ${usesGpu} }));
tf.copyRegisteredKernels("cpu", "tensorflow");
module.exports = tf;`;

const BINDINGS = { gpu: mockBinding(true), cpu: mockBinding(false), broken: 'throw new Error("no addon here");' };

export function mockInstallation({ native = false, binding = "", gpus = 0, sabotage = "" }) {
  const folder = temporaryFolder();
  for (const part of ["bin", "dist", "problems", "package.json"])
    cpSync(join(root, part), join(folder, part), { recursive: true });
  if (native) symlinkSync(join(root, "build"), join(folder, "build"));
  for (const scope of ["node_modules", join("node_modules", "@tensorflow")]) {
    mkdirSync(join(folder, scope));
    for (const name of readdirSync(join(root, scope))) {
      if (name !== "@tensorflow" && name !== "tfjs-node-gpu")
        symlinkSync(join(root, scope, name), join(folder, scope, name));
    }
  }
  if (binding) {
    const place = join(folder, "node_modules", "@tensorflow", "tfjs-node-gpu");
    mkdirSync(place);
    writeFileSync(join(place, "index.js"), BINDINGS[binding] + sabotage);
  }
  if (gpus > 0) {
    const lines = Array.from({ length: gpus }, (_, k) => `echo "${k}, GPU-id${k}, Mock ${k}"`);
    writeFileSync(join(folder, "nvidia-smi"), ["#!/bin/sh", ...lines].join("\n"), { mode: 0o755 });
  }
  const node = (args, env = {}) => execute(process.execPath, args, { cwd: folder, env: { PATH: folder, ...env } });
  return { node, nrsav: (...args) => node([join("bin", "nrsav.js"), ...args]) };
}
