import { expect, test, vi } from "vitest";
import { checkEngines } from "../../dist/cli/engine-table";
import { kernelEngine } from "../../dist/engines/kernel";
import { tfjsEngine } from "../../dist/engines/tensorflow/engine";
import { devices } from "../engines/backends";
import { mockInstallation } from "./mock-installation";

test("doctor names what is missing, with the remedy, and the engine that would run", async () => {
  const { code, stdout } = await mockInstallation({}).nrsav("doctor");
  expect(code).toBe(0);
  expect(stdout).toMatch(/C\+\+ compiler +not found\n.*apt install g\+\+/);
  expect(stdout).toMatch(/Python +not found\n.*Python 3.11/);
  expect(stdout).toMatch(/tfjs-node-gpu +not installed\n.*nrsav setup gpu/);
  expect(stdout).toMatch(/cuda engine +does not run\n.*NVRTC is not installed/);
  expect(stdout).toMatch(/would use the wasm engine/);
});

test("it shows why TensorFlow skips a GPU, which its usual log level hides, and not what every start logs", async () => {
  const extra = `
    if (process.env.TF_CPP_MIN_LOG_LEVEL === "0") console.error([
      "2026-01-02 03:04:05.678: I a/dso_loader.cc:55] Successfully opened dynamic library libcudart.so.12",
      "W0000 00:00:1735.678    90 gpu_device.cc:2342] Cannot dlopen some GPU libraries.",
    ].join("\\n"));`;
  const { stdout } = await mockInstallation({ native: true, binding: "cpu", gpus: 1, extra }).nrsav("doctor");
  expect(stdout).toMatch(/\nTensorFlow says Cannot dlopen some GPU libraries.\n.*nrsav setup gpu --tensorflow/);
  expect(stdout).toMatch(/would use the native engine.*since no GPU is set up/);
});

test("it warns of a long compilation before it starts TensorFlow, and survives its crash", async () => {
  const extra = 'process.kill(process.pid, "SIGKILL");';
  const parts = { native: true, binding: "gpu", gpus: 1, capability: 12, extra };
  const { code, stdout } = await mockInstallation(parts).nrsav("doctor");
  expect(stdout).toMatch(/compute capability 12.0, driver 560.1\n.*from PTX.*reported to fail.*crashed \(SIGKILL\)/s);
  expect(code).toBe(0);
});

test("it says why a binding does not run, and what runs instead", async () => {
  const { nrsav } = mockInstallation({ native: true, binding: "broken", gpus: 1 });
  expect((await nrsav("doctor")).stdout).toMatch(/no addon here.*would use the native engine/s);
});

test("--check passes the engines that are right, fails one that is wrong, and prints a block to paste", async () => {
  const extra = `
    const { binding } = module.exports.findBackend(), { executeOp } = binding;
    binding.executeOp = (name, ...rest) => executeOp(name === "Tanh" ? "Atan" : name, ...rest);`;
  const { node } = mockInstallation({ native: true, binding: "gpu", gpus: 1, extra });
  // At the paper's size, TensorFlow.js's WebAssembly would take most of a minute.
  const onFewerPoints = `
    const burgers = require("./dist/problems/burgers/burgers"), { burgersSettings } = burgers;
    burgers.burgersSettings = (given) => burgersSettings({ collocationPoints: 100, ...given });
    require("./dist/cli/main");`;
  const { code, stdout } = await node(["-e", onFewerPoints, "doctor", "--check"]);
  const [, block] = /```text\n(.*)\n```\n$/s.exec(stdout);
  expect(block).toMatch(
    /processor.*NVIDIA GPU +Mock 0.*cuda engine +does not run\n +NVRTC is not installed.*tfjs-node-gpu/s,
  );
  expect(block).toMatch(/tfjs-gpu, GPU \(Mock 0\), float32 \| WRONG/);
  expect(block).toMatch(/native, CPU \(simd128\), float64 \| agrees/);
  expect(block).toMatch(/tfjs, CPU \(wasm\), float32 \| agrees/);
  expect(code).toBe(1);
});

test("--check meets a kernel that the paper's equation never uses, and a fault that shows only at full size", () => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  const [device] = devices;
  function apply(operation, ...rest) {
    if (operation.name === "Pow") throw new Error("JIT compilation failed.");
    return device.apply(operation, ...rest);
  }
  const right = { ...kernelEngine(), precisions: ["float64"] };
  const roundsLarge = (model, precision) =>
    right.objective(model, model.terms[0].points.length > 1000 ? "float32" : precision);
  const { rows } = checkEngines([right, tfjsEngine({ ...device, apply }), { ...right, objective: roundsLarge }]);
  expect(rows.map(({ result }) => result)).toEqual(["agrees", "FAILS: JIT compilation failed.", "WRONG"]);
});
