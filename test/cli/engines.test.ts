import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root, temporaryFolder } from "../support";
import { mockInstallation } from "./mock-installation";

const RUN = ["run", "quadratic", "--method", "an-rsav", "--iterations", "3", "--setting", "dimension=20", "--json"];

async function runOn(parts, ...args) {
  const { stdout, stderr } = await mockInstallation(parts).nrsav(...args);
  expect(stdout, stderr).not.toBe("");
  return { ...JSON.parse(stdout), stderr };
}

test.each([
  [{ native: true, binding: "gpu", gpus: 1 }, [], "native", /CPU/],
  [{ native: true, binding: "gpu", gpus: 1 }, ["--engine", "gpu"], "tfjs-gpu", /GPU \(Mock 0\)/],
  [{ native: true, binding: "gpu", gpus: 1 }, ["--engine", "tfjs"], "tfjs-gpu", /GPU \(Mock 0\)/],
  [{ native: true, binding: "cpu" }, ["--engine", "tfjs"], "tfjs", /libtensorflow/],
  [{ native: true, binding: "broken", gpus: 1 }, [], "native", /CPU/],
  [{ native: true }, ["--engine", "tfjs"], "tfjs", /wasm/],
])("with %j and %j, the engine is %s", async (parts, flags, engine, device) => {
  const run = await runOn(parts, ...RUN, ...flags);
  expect(run).toMatchObject({ engine, device: expect.stringMatching(device), stop: "iterations" });
  expect(run.stderr).not.toMatch(/Warning/);
});

test("a GPU that needs a long compilation is warned of when it is asked for", async () => {
  const parts = { native: true, binding: "gpu", gpus: 1, capability: 10 };
  expect((await runOn(parts, ...RUN, "--engine", "gpu")).stderr).toMatch(/compile it from PTX.*30 minutes/);
});

test("with no compiler and no GPU, it runs on WebAssembly in float64, and says why", async () => {
  const { stdout, stderr } = await mockInstallation({}).nrsav(...RUN);
  expect(JSON.parse(stdout)).toMatchObject({ engine: "wasm", spec: { precision: "float64" } });
  expect(stderr).toMatch(/Running on WebAssembly.*C\+\+17 compiler/);
});

test.each([
  [{ native: true }, "gpu", /A GPU was asked for. NVRTC is not installed. Run `nrsav setup gpu`/],
  [{ native: true, binding: "broken", gpus: 1 }, "gpu", /NVRTC is not installed.*nrsav doctor/],
  [{ native: true, binding: "cpu", gpus: 1 }, "gpu", /NVRTC is not installed.*nrsav doctor/],
  [{ native: true, binding: "gpu", gpus: 1 }, "cuda", /NVRTC is not installed/],
  [{}, "native", /No C\+\+17 compiler was found/],
])("with %j, asking for %s is an error that names the cause", async (parts, engine, message) => {
  expect(await mockInstallation(parts).nrsav(...RUN, "--engine", engine)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});

test.each([
  [{}, ["GPU (Mock 0)", "GPU (Mock 1)", "GPU (Mock 2)"]],
  [{ CUDA_VISIBLE_DEVICES: "2,GPU-id0" }, ["GPU (Mock 2)", "GPU (Mock 0)", expect.stringMatching(/Mock [02]/)]],
])("with %j, independent runs get one process on each visible GPU", async (env, devices) => {
  const script = `
    const { adam } = require("./dist"), { runEach } = require("./dist/kit");
    const request = (seed) => ({ problem: "quadratic", settings: { dimension: 12 }, method: adam(), warmup: 2, iterations: 3, seed });
    runEach([0, 1, 2].map(request), { engine: "gpu" })
      .then((runs) => console.log(JSON.stringify(runs.map((run) => run.environments[0].device))));`;
  const { stdout, stderr } = await mockInstallation({ binding: "gpu", gpus: 3 }).node(["-e", script], env);
  expect(JSON.parse(stdout || "[]"), stderr).toEqual(devices);
});

test("TensorFlow is shown only the first GPU, and a child process sees them all", async () => {
  const extra = "console.log(process.env.CUDA_VISIBLE_DEVICES);";
  const script = `require("./dist/engines/choose").chooseEngine({ engine: "gpu" })
    .then(() => console.log(process.env.CUDA_VISIBLE_DEVICES));`;
  const { node } = mockInstallation({ binding: "gpu", gpus: 3, extra });
  expect((await node(["-e", script])).stdout).toBe("GPU-id0\nundefined\n");
  expect((await node(["-e", script], { CUDA_VISIBLE_DEVICES: "2,1" })).stdout).toBe("2\n2,1\n");
});

test.each([[[]], [["--precision", "float64"]]])("with %j, a native record opens with no compiler", async (flags) => {
  const args = [...RUN, ...flags, "--out", temporaryFolder()];
  const { loss } = JSON.parse((await mockInstallation({ native: true }).nrsav(...args)).stdout);
  expect(JSON.parse((await mockInstallation({}).nrsav(...args)).stdout)).toMatchObject({ origin: "recorded", loss });
});

test("with no native engine, the float64 records and studies in data/ are used, and nothing is computed", async () => {
  const { folder, node } = mockInstallation({});
  symlinkSync(join(root, "data"), join(folder, "data"));
  const script = `
    const { ssBroyden } = require("nrsav"), kit = require("nrsav/kit");
    const request = { problem: "wave", method: ssBroyden(), iterations: 15000 };
    Promise.all([kit.run(request), kit.runStudy("wave", [{ ...request, seed: 1 }])])
      .then(([run, [other]]) => console.log(run.origin, run.spec.precision, other.spec.precision));`;
  const { stdout, stderr } = await node(["-e", script]);
  expect(stdout, stderr).toBe("recorded float64 float64\n");
  expect(stderr).not.toMatch(/Warning/);
});
