import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findCompiler } from "../../dist/base/toolchain";
import { hasCompiler } from "../engines/compiler";
import { mockInstallation } from "./mock-installation";

const DOCTOR = [join("bin", "nrsav.js"), "doctor"];

test("doctor names what is missing, with the remedy, and the engine that would run", async () => {
  const { code, stdout } = await mockInstallation({}).nrsav("doctor");
  expect(code).toBe(0);
  expect(stdout).toMatch(/C\+\+ compiler +not found\n.*apt install g\+\+/);
  expect(stdout).toMatch(/Python +not found\n.*Python 3.11/);
  expect(stdout).toMatch(/tfjs-node-gpu +not installed\n.*nrsav setup gpu/);
  expect(stdout).toMatch(/cuda engine +does not run\n.*NVRTC is not installed/);
  expect(stdout).toMatch(/would use the wasm engine/);
});

test.runIf(hasCompiler && process.platform === "linux")("it tries to load all seven CUDA libraries", async () => {
  const { folder, node } = mockInstallation({ native: true, binding: "cpu", gpus: 1 });
  const [compiler, ...first] = findCompiler();
  const build = (name) =>
    execFileSync(compiler, [...first, "-shared", "-x", "c++", "/dev/null", "-o", join(folder, `lib${name}`)]);
  const doctor = async () => (await node(DOCTOR, { LD_LIBRARY_PATH: folder })).stdout;
  ["cudart.so.11.0", "cublas.so.11", "cudnn.so.8", "cufft.so.10", "curand.so.10"].forEach(build);
  writeFileSync(join(folder, "libcusolver.so.11"), "damaged");
  writeFileSync(join(folder, "libcusparse.so.11"), "");
  expect(await doctor()).toMatch(/cannot load cusolver, cusparse\n.*libcusolver.so.11: file too short/);
  ["cusolver.so.11", "cusparse.so.11"].forEach(build);
  expect(await doctor()).toMatch(/cudart, cublas, cudnn, cufft, curand, cusolver, cusparse all load/);
});

test("it shows why TensorFlow skips a GPU, which its usual log level hides, and not what every start logs", async () => {
  const extra = `
    if (process.env.TF_CPP_MIN_LOG_LEVEL === "0") console.error([
      "2026-01-02 03:04:05.678: I a/dso_loader.cc:55] Successfully opened dynamic library libcudart.so.12",
      "W0000 00:00:1735.678    90 gpu_device.cc:2342] Cannot dlopen some GPU libraries.",
    ].join("\\n"));`;
  const { stdout } = await mockInstallation({ native: true, binding: "cpu", gpus: 1, extra }).nrsav("doctor");
  expect(stdout.match(/TensorFlow says.*/g)).toEqual(["TensorFlow says: Cannot dlopen some GPU libraries."]);
  expect(stdout).toMatch(/would use the native engine.*since no GPU is set up/);
});

test("it warns of a long compilation before it starts TensorFlow, and survives its crash", async () => {
  const extra = 'process.kill(process.pid, "SIGKILL");';
  const parts = { native: true, binding: "gpu", gpus: 1, capability: 12, extra };
  const { code, stdout } = await mockInstallation(parts).nrsav("doctor");
  expect(stdout).toMatch(/compute capability 12.0, driver 560.1\n.*from PTX.*reported to fail.*TensorFlow crashed/s);
  expect(code).toBe(0);
});

test("it says why a binding does not run, and what runs instead", async () => {
  const { nrsav } = mockInstallation({ native: true, binding: "broken", gpus: 1 });
  expect((await nrsav("doctor")).stdout).toMatch(/no addon here.*would use the native engine/s);
});

test("--check passes the engines that are right, fails one that is wrong, and prints a block to paste", async () => {
  const extra = `
    const tanh = tf.getKernel("Tanh", "tensorflow");
    tf.unregisterKernel("Tanh", "tensorflow");
    tf.registerKernel({ ...tanh, kernelFunc: (call) => tanh.kernelFunc({ ...call, inputs: { x: tf.mul(call.inputs.x, 1.001) } }) });`;
  const { nrsav } = mockInstallation({ native: true, binding: "gpu", gpus: 1, capability: 9, extra });
  const { code, stdout } = await nrsav("doctor", "--check");
  const [, block] = /```text\n(.*)\n```\n$/s.exec(stdout);
  expect(block).toMatch(/processor.*NVIDIA GPU +Mock 0.*CUDA libraries.*tfjs-node-gpu/s);
  expect(block).toMatch(/tfjs-gpu, GPU \(Mock 0\), float32 \| WRONG/);
  expect(block).toMatch(/native, CPU \(simd128\), float64 \| agrees/);
  expect(block).toMatch(/tfjs, CPU \(wasm\), float32 \| agrees/);
  expect(code).toBe(1);
});

test("--check meets a kernel that the paper's equation never uses", async () => {
  const extra = `
    const pow = tf.getKernel("Pow", "tensorflow");
    tf.unregisterKernel("Pow", "tensorflow");
    tf.registerKernel({ ...pow, kernelFunc() { throw new Error("JIT compilation failed."); } });`;
  const { nrsav } = mockInstallation({ native: true, binding: "gpu", gpus: 1, extra });
  expect((await nrsav("doctor", "--check")).stdout).toMatch(/tfjs-gpu.*float32 \| FAILS: JIT compilation failed/);
});
