import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root, temporaryFolder } from "../support";
import { mockInstallation } from "./mock-installation";

const RUN = ["run", "quadratic", "--method", "an-rsav", "--iterations", "3", "--json"];

test.each([
  [{ native: true, binding: "gpu", gpus: 1 }, [], "native", /CPU/],
  [{ native: true, binding: "gpu", gpus: 1 }, ["--precision", "float32"], "tfjs-gpu", /GPU \(Mock 0\)/],
  [{ native: true, binding: "gpu", gpus: 1 }, ["--engine", "native"], "native", /CPU/],
  [{ native: true, binding: "gpu", gpus: 1 }, ["--precision", "float64"], "native", /CPU/],
  [{ native: true, binding: "cpu", gpus: 1 }, [], "native", /CPU/],
  [{ native: true, binding: "cpu" }, ["--engine", "tfjs"], "tfjs", /libtensorflow/],
  [{ native: true, binding: "broken", gpus: 1 }, [], "native", /CPU/],
  [{ native: true }, [], "native", /CPU/],
  [{ native: true }, ["--engine", "tfjs"], "tfjs", /wasm/],
  [{ binding: "gpu", gpus: 1 }, ["--engine", "gpu"], "tfjs-gpu", /GPU/],
])("with %j and %j, the engine is %s", async (parts, flags, engine, device) => {
  const { stdout, stderr } = await mockInstallation(parts).nrsav(...RUN, ...flags);
  expect(JSON.parse(stdout || "{}"), stderr).toMatchObject({
    engine,
    device: expect.stringMatching(device),
    stop: "iterations",
  });
  expect(stderr).not.toMatch(/Warning/);
});

test("with neither, it runs on wasm and says how to get the native engine", async () => {
  const { stdout, stderr } = await mockInstallation({}).nrsav(...RUN);
  expect(JSON.parse(stdout)).toMatchObject({ engine: "tfjs", device: "CPU (wasm)" });
  expect(stderr).toMatch(/quadratic needs float64, but runs in float32/);
  expect(stderr).toMatch(/It is slow.*C\+\+17 compiler/);
});

test.each([
  [{ native: true }, "gpu", /tfjs-node-gpu is not installed/],
  [{ native: true, binding: "broken" }, "gpu", /no addon here/],
  [{ native: true, binding: "cpu" }, "gpu", /no NVIDIA GPU is visible/],
  [{ native: true, binding: "cpu", gpus: 1 }, "gpu", /CUDA 11.2 and cuDNN 8.1/],
  [{}, "native", /not built for this system. Install a C\+\+17 compiler/],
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
    runEach([0, 1, 2].map(request)).then((runs) => console.log(JSON.stringify(runs.map((run) => run.environments[0].device))));`;
  const { stdout, stderr } = await mockInstallation({ binding: "gpu", gpus: 3 }).node(["-e", script], env);
  expect(JSON.parse(stdout || "[]"), stderr).toEqual(devices);
});

test.each([[[]], [["--precision", "float64"]]])(
  "with %j, a float64 record opens where no engine has float64",
  async (flags) => {
    const args = [...RUN, ...flags, "--out", temporaryFolder()];
    const { loss } = JSON.parse((await mockInstallation({ native: true }).nrsav(...args)).stdout);
    expect(JSON.parse((await mockInstallation({}).nrsav(...args)).stdout)).toMatchObject({ origin: "recorded", loss });
  },
);

test("doctor names what is missing, with the remedy, and the engine that would run", async () => {
  const { code, stdout } = await mockInstallation({}).nrsav("doctor");
  expect(code).toBe(0);
  expect(stdout).toMatch(/C\+\+ compiler +not found\n.*apt install g\+\+/);
  expect(stdout).toMatch(/Python +not found\n.*Python 3.11/);
  expect(stdout).toMatch(/npm install @tensorflow\/tfjs-node-gpu/);
  expect(stdout).toMatch(/would use the tfjs engine on the CPU \(wasm\), since .* the native engine is not built/);
  expect(stdout).toMatch(/need float64, which no engine here has/);
});

test("doctor --check passes the engines that are right, and fails one that is wrong", async () => {
  const sabotage = `
    const tanh = tf.getKernel("Tanh", "tensorflow");
    tf.unregisterKernel("Tanh", "tensorflow");
    tf.registerKernel({ ...tanh, kernelFunc: (call) => tanh.kernelFunc({ ...call, inputs: { x: tf.mul(call.inputs.x, 1.001) } }) });`;
  const { code, stdout } = await mockInstallation({ native: true, binding: "gpu", gpus: 1, sabotage }).nrsav(
    "doctor",
    "--check",
  );
  expect(stdout).toMatch(/tfjs-gpu, GPU \(Mock 0\), float32 \| WRONG/);
  expect(stdout).toMatch(/native, CPU \(simd128\), float64 \| agrees/);
  expect(stdout).toMatch(/CPU \(wasm\), float32 \| agrees .* \d+ operations, 1 up, 1 back/);
  expect(code).toBe(1);
});

const TINY = { hiddenLayers: 1, width: 2, collocationPoints: 5 };

test("with GPUs, each path gives float64 work to the native engine, and only the paper's burgers to a GPU", async () => {
  const { folder, node, nrsav } = mockInstallation({ native: true, binding: "gpu", gpus: 2 });
  symlinkSync(join(root, "data"), join(folder, "data"));
  const script = `
    const { adam, definePde, solve } = require("nrsav"), kit = require("nrsav/kit");
    const request = (problem) => ({ problem, settings: ${JSON.stringify(TINY)}, method: adam(), iterations: 0 });
    (async () => {
      const pde = definePde({ domain: { t: [0, 1] }, residual: ({ u, u_t }) => u_t + u, points: 5 });
      await solve(pde, { warmup: 0, iterations: 1, out: "solved" });
      const runs = [
        ...(await kit.runEach(["poisson", "burgers-free"].map(request))),
        ...(await kit.runStudy("mixed", ["wave", "burgers"].map(request))),
      ];
      const places = runs.map(({ spec, environments }) => spec.precision + " " + environments[0].engine);
      console.log(JSON.stringify([...require("fs").readdirSync("solved"), ...places]));
    })();`;
  const { stdout, stderr } = await node(["-e", script]);
  expect(JSON.parse(stdout || "[]"), stderr).toEqual([
    expect.stringMatching(/\.native\.record/),
    ...Array(3).fill("float64 native"),
    "float32 tfjs-gpu",
  ]);
  writeFileSync(join(folder, "grid.json"), '{ "problems": "quadratic", "methods": "adam", "iterations": 1 }');
  await nrsav("sweep", "grid.json");
  expect(readFileSync(join(folder, "runs", "grid.csv"), "utf8")).toMatch(/,float64,.*,native,/);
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
