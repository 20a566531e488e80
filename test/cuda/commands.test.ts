// The cuda engine as a user meets it, on the stand-in for a card.
import { existsSync, readdirSync, readlinkSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readStored } from "../../dist/base/stored-file";
import { CHECKPOINT, RECORD } from "../../dist/runs/store/formats";
import { STAND_IN_CUBLAS, STAND_IN_NVRTC } from "../../scripts/stand-in.mjs";
import { mockInstallation } from "../cli/mock-installation";
import { TINY_FLAGS, withoutTimes } from "../support";
import { hasStandIn } from "./card";

const BIN = join("bin", "nrsav.js");
const ADAM = ["run", "burgers", "--method", "adam", "--iterations", "1", "--json"];
const SKETCHED = ["run", "burgers", "--method", "n-rsav", "--rank", "3", "--step-size", "0.1", "--warmup", "0"];
const STORED = [...SKETCHED, ...TINY_FLAGS, "--iterations", "12", "--engine", "gpu", "--json", "--out"];

/** Just above the automatic choice's limit. */
const LARGE = ["--hidden-layers", "2", "--width", "24", "--collocation-points", "7500"];
const WIDE = ["--hidden-layers", "1", "--width", "260", "--collocation-points", "5"];

function machine(parts = {}) {
  const { folder, node } = mockInstallation({ native: true, card: true, gpus: 1, ...parts });
  const nrsav = (args, env) => node([BIN, ...args], env);
  async function run(args, env) {
    const { code, stdout, stderr } = await nrsav(args, env);
    expect(code, stderr).toBe(0);
    return { ...JSON.parse(stdout), stderr };
  }
  const recordIn = (out) => {
    const [name] = readdirSync(join(folder, out)).filter((each) => each.endsWith(".record.json"));
    return readStored(join(folder, out, name), RECORD);
  };
  return { folder, node, nrsav, run, recordIn };
}

describe.runIf(hasStandIn)("with a card", () => {
  test("the automatic choice takes it for a large network alone, and a named engine stands", async () => {
    const { node, run } = machine();
    const script = `(async () => {
      const { planRuns } = require("./dist/runs/plan"), { placeRun } = require("./dist/runs/placement");
      const small = { width: 5, collocationPoints: 40 };
      for (const [settings, engine] of [[small, "auto"], [small, "gpu"], [small, "cuda"], [{}, "auto"], [{}, "native"]]) {
        const [spec] = await planRuns([{ problem: "burgers", settings, method: require("nrsav").adam(), iterations: 1 }], { engine });
        console.log((await placeRun(spec, { engine })).engine.name);
      }
    })()`;
    expect(await node(["-e", script])).toEqual({ code: 0, stdout: "native\ncuda\ncuda\ncuda\nnative\n", stderr: "" });
    const { engine, device, stderr } = await run([...ADAM, ...LARGE]);
    expect([engine, device, stderr]).toEqual([
      "cuda",
      "GPU (Stand-in 0)",
      expect.not.stringMatching(/Running on|Warning/),
    ]);
  });

  test("a network that it cannot hold goes to TensorFlow or the CPU, one line says which, and its record is found", async () => {
    const flags = [...ADAM, ...WIDE, "--engine", "gpu", "--out", "runs"];
    const { run, nrsav } = machine();
    const onCpu = await run(flags);
    expect(onCpu.engine).toBe("native");
    expect(onCpu.stderr.match(/Running on.*/g)).toEqual([
      expect.stringMatching(/the CPU.*--tensorflow.*layers of 260/),
    ]);
    expect(await run(flags)).toMatchObject({ origin: "recorded" });
    expect(await nrsav([...ADAM, ...WIDE, "--engine", "cuda"])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/cannot hold this network/),
    });
    expect(await machine({ binding: "gpu" }).run(flags)).toMatchObject({
      engine: "tfjs-gpu",
      stderr: expect.stringMatching(/Running on tfjs-gpu, since the cuda engine cannot hold/),
    });
  });

  test.each([
    [{ STAND_IN_VERSION: "11080" }, 2, /driver is too old: it runs CUDA 11.8.*525 or later/],
    [{ CUDA_VISIBLE_DEVICES: "" }, 2, /No NVIDIA GPU is visible.*CUDA_VISIBLE_DEVICES/],
    [{ STAND_IN_CAPABILITY: "37" }, 2, /Stand-in 0 is too old: its compute capability is 3.7/],
    [{ STAND_IN_MEMORY_BYTES: "1000" }, 1, /error: The GPU's memory is full.*nvidia-smi/],
    [{ STAND_IN_FAILURE: "999" }, 1, /error: The GPU has been lost \(CUDA_ERROR_UNKNOWN/],
    [{ NRSAV_CACHE: "nowhere" }, 2, /NVRTC is not installed. Run `nrsav setup gpu`/],
    ...(existsSync("/dev/nvidiactl") ? [] : [[{ LD_LIBRARY_PATH: "" }, 2, /NVIDIA's driver was not found/]]),
  ])("with %j the error names the cause", async (env, code, message) => {
    const outcome = await machine().nrsav(["run", "quadratic", "--method", "adam", "--engine", "gpu"], env);
    expect(outcome).toMatchObject({ code, stderr: expect.stringMatching(message) });
    expect(outcome.stderr).not.toMatch(/\n +at /);
  });

  test("a failure in mid-run is named, and the run goes on from its checkpoint to the same bits", async () => {
    const { folder, nrsav, run, recordIn } = machine();
    // On this clock every iteration is long enough for a checkpoint.
    writeFileSync(join(folder, "clock.cjs"), "let now = 0; performance.now = () => (now += 5000);");
    const failing = {
      STAND_IN_FAILURE: "719",
      STAND_IN_FAILS_AFTER: "35",
      NODE_OPTIONS: "--require ./clock.cjs",
    };
    expect(await nrsav([...STORED, "broken"], failing)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/error: A kernel failed on the GPU \(CUDA_ERROR_LAUNCH_FAILED/),
    });
    const [checkpoint] = readdirSync(join(folder, "broken")).filter((name) => name.endsWith(".cuda.checkpoint.json"));
    expect(readStored(join(folder, "broken", checkpoint), CHECKPOINT).snapshot.iteration).toBeGreaterThan(3);
    expect(await run([...STORED, "broken"], { STAND_IN_MULTIPROCESSORS: "7" })).toMatchObject({ origin: "resumed" });
    await run([...STORED, "whole"]);
    expect(withoutTimes(recordIn("broken"))).toEqual(withoutTimes(recordIn("whole")));
  });

  test("verify accepts its records on a CPU, beside the CPU's own and their other warm-up", async () => {
    const { nrsav, run } = machine();
    const flags = [
      ...SKETCHED,
      ...TINY_FLAGS,
      "--warmup",
      "150",
      "--iterations",
      "5",
      "--json",
      "--out",
      "runs",
      "--engine",
    ];
    for (const engine of ["native", "cuda"]) await run([...flags, engine]);
    const { code, stdout } = await nrsav(["verify", "runs"], { NRSAV_CACHE: "nowhere" });
    expect([code, stdout]).toEqual([0, expect.stringMatching(/4 of 4/)]);
  });

  test("Gauss–Newton and an automatic solve run on it", async () => {
    const script = `
      const { definePde, solve } = require("nrsav");
      const decay = definePde({ domain: { t: [0, 1] }, network: { hiddenLayers: 1, width: 6 },
        residual: ({ u, u_t }) => u_t + u, conditions: { start: { at: { t: 0 }, u: 1 } } });
      solve(decay, { engine: "gpu", iterations: 30, out: "solved" }).then(({ at }) => console.log(at({ t: 1 }).u));`;
    const { folder, node } = machine();
    const { stdout, stderr } = await node(["-e", script]);
    expect(Number(stdout), stderr).toBeCloseTo(Math.exp(-1), 4);
    expect(readdirSync(join(folder, "solved")).join()).toMatch(/\.cuda\.record/);
  });

  test("with cuBLAS set up, large Gauss–Newton work goes to it, and a solve's seconds buy more patience", async () => {
    const script = `(async () => {
      const { definePde, gnRsav, solve } = require("nrsav"), { readRuns } = require("nrsav/kit");
      const { planRuns } = require("./dist/runs/plan"), { cardForAStep, placeRun } = require("./dist/runs/placement");
      for (const width of [5, 20]) {
        const [spec] = await planRuns([{ problem: "burgers", settings: { width }, method: gnRsav(), iterations: 1, precision: "float64" }], {});
        console.log((await placeRun(spec, {})).engine.name);
      }
      const { model } = require("./dist/problems/burgers/engine-check").timingSample();
      console.log([[2000], [10000], [10000, "native"]].map((given) => cardForAStep(model, ...given)?.name ?? "CPU").join());
      const decay = definePde({ domain: { t: [0, 1] }, network: { hiddenLayers: 1, width: 6 },
        residual: ({ u, u_t }) => u_t + u, conditions: { start: { at: { t: 0 }, u: 1 } } });
      const out = process.argv[1], { at } = await solve(decay, { engine: "gpu", iterations: 30, seconds: 1000, out });
      console.log(at({ t: 1 }).u.toFixed(4), readRuns(out)[0].spec.problem.settings.automatic.patience);
    })()`;
    const { folder, node, nrsav } = machine();
    const before = await node(["-e", script, "before"]);
    expect(before.stdout, before.stderr).toBe("native\nnative\nCPU,CPU,CPU\n0.3679 4\n");
    expect(before.stderr).toMatch(/algebra runs on the CPU.*--cublas/);
    const setUp = await nrsav(["setup", "gpu", "--cublas"], { LD_LIBRARY_PATH: `${folder}:${STAND_IN_CUBLAS}` });
    expect([setUp.code, setUp.stdout], setUp.stderr).toEqual([0, expect.stringMatching(/cuBLAS +agrees with the CPU/)]);
    const after = await node(["-e", script, "after"]);
    expect(after.stdout, after.stderr).toBe("native\ncuda\nCPU,cuda,CPU\n0.3679 25\n");
    expect(after.stderr).not.toMatch(/algebra/);
    expect((await nrsav(["doctor"])).stdout).toMatch(/cuBLAS +agrees with the CPU/);
    const link = join(folder, "cache", "cublas", "v1", "libcusolver.so");
    rmSync(link);
    writeFileSync(link, "damaged");
    expect((await nrsav(["doctor"])).stdout).toMatch(/cuBLAS +cuSOLVER does not load.*setup gpu --cublas/);
  });

  test("independent runs get one process on each card", async () => {
    const script = `
      const { adam } = require("./dist"), { runEach } = require("./dist/kit");
      const request = (seed) => ({ problem: "quadratic", settings: { dimension: 12 }, method: adam(), iterations: 3, seed });
      runEach([0, 1].map(request), { engine: "gpu" }).then((runs) => console.log(runs.map((run) => run.environments[0].device).join()));`;
    const { stdout, stderr } = await machine({ gpus: 2 }).node(["-e", script]);
    expect(stdout, stderr).toBe("GPU (Stand-in 0),GPU (Stand-in 1)\n");
  });

  test("the set-up links an NVRTC that it finds, and removes one that gives wrong answers", async () => {
    const { folder, nrsav } = machine();
    const installed = join(folder, "cache", "nvrtc", "v1");
    rmSync(installed);
    const env = { LD_LIBRARY_PATH: `${folder}:${STAND_IN_NVRTC}` };
    const { code, stdout, stderr } = await nrsav(["setup", "gpu"], env);
    expect([code, stdout], stderr).toEqual([0, expect.stringMatching(/with NVRTC 12.5.*agrees.*The GPU is ready/s)]);
    expect(readlinkSync(join(installed, "libnvrtc.so.12"))).toMatch(STAND_IN_NVRTC);
    expect((await nrsav(["doctor"])).stdout).toMatch(/cuda engine +runs on the Stand-in 0.*would use the cuda engine/s);

    const wrong = await nrsav(["setup", "gpu"], { STAND_IN_EDIT: "s/kernel(const Call call) {/& return;/" });
    expect(wrong.stderr).toMatch(/DISAGREES.*No Python 3/s);
    expect(existsSync(installed)).toBe(false);
  });
});
