// Work that does not fit is refused early, or ends with its cause and its remedy.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { adam, definePde, solve, ssBroyden } from "nrsav";
import * as kit from "nrsav/kit";
import { expect, test } from "vitest";
import { kernelEngine } from "../../dist/engines/kernel";
import { loadDefinition } from "../../dist/problems/catalog";
import { runAll, runOne } from "../../dist/runs/perform";
import { hasCompiler, onKernel } from "../engines/compiler";
import { execute, nrsav, root, TINY_BURGERS, temporaryFolder } from "../support";

const TOO_LARGE = /need a dense matrix/;
const fits = { problem: "burgers", settings: TINY_BURGERS, method: adam(), iterations: 1 };
const tooLarge = { ...fits, method: ssBroyden({ maxMegabytes: 1e-3 }), warmup: 1 };
const decay = { domain: { t: [0, 1] }, residual: ({ u, u_t }) => u_t + u, points: 5 };

test.each([
  ["solve", (out) => solve(definePde({ ...decay, network: { width: 100 } }), { out, warmup: 1 })],
  ["runs in turn", (out) => runAll([fits, tooLarge], { out })],
  ["runs side by side", (out) => runAll([fits, tooLarge], { out, share: "all" })],
  ["a notebook's runs", (out) => runAll([fits, tooLarge], { out, share: "gpus" })],
])("%s: a network too large for Broyden is refused before anything runs", async (_name, start) => {
  const out = temporaryFolder();
  await expect(start(out)).rejects.toThrow(TOO_LARGE);
  expect(readdirSync(out)).toEqual([]);
});

test.each([
  ["runEach", (list) => kit.runEach(list)],
  ["runBatch", (list) => kit.runBatch(list)],
  ["runUntilStable", (list) => kit.runUntilStable(list)],
  ["runStudy", (list) => kit.runStudy("long", list)],
  ["runContest", (list) => kit.runContest("long", list, { untuned: { adam } })],
])("%s refuses a list past the limit before it reads any request", async (_name, start) => {
  await expect(start(Array(10_001).fill(null))).rejects.toThrow(/asks for \d+ runs, and the limit is 10000/);
});

test("a list at the limit reports while it is checked, and can be stopped then", async () => {
  const stop = new AbortController();
  const seen = [];
  function onPlan(done, total) {
    seen.push([done, total]);
    if (done === 2) setImmediate(() => stop.abort(new Error("stopped")));
  }
  await expect(runAll(Array(10_000).fill(fits), { onPlan, signal: stop.signal })).rejects.toThrow("stopped");
  expect(seen).toEqual([1, 2].map((done) => [done, 10_000]));
});

test("a network too large for Broyden is refused in a sweep too", async () => {
  const cwd = temporaryFolder();
  const grid = { problems: { name: "poisson", width: [4, 100] }, methods: "ss-broyden", warmup: 1, iterations: 1 };
  writeFileSync(join(cwd, "grid.json"), JSON.stringify(grid));
  expect(await nrsav(["sweep", "grid.json"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(TOO_LARGE),
  });
  expect(readdirSync(cwd)).toEqual(["grid.json"]);
});

test.each(["quadratic", "burgers", "burgers-free", "burgers-inverse", "reaction"])("%s knows its size", (name) => {
  const definition = loadDefinition(name);
  const settings = definition.settings(name === "quadratic" ? { dimension: 12 } : TINY_BURGERS);
  expect(definition.size(settings)).toBe(definition.create(settings, 0, kernelEngine(), "float64").start.length);
});

const EXPLAINED = /not enough memory for this run \(.+\)\. Use fewer points/;
const STACK = /\n\s+at /;

// Each thread of WebAssembly has a memory, and a limit, of its own.
test.runIf(hasCompiler)("the kernel's refusal has its remedy and no stack", async () => {
  const settings = { hiddenLayers: 4, width: 1024, collocationPoints: 300_000 };
  const error = await runOne({ ...fits, settings }, { engine: "native", threads: 1024 }).catch((thrown) => thrown);
  expect(error.message).toMatch(/4 GiB/);
  expect(error.stack).toMatch(EXPLAINED);
  expect(error.stack).not.toMatch(STACK);
});

// Only Linux enforces this limit.
const withLittleMemory = (cwd, ...args) =>
  execute("sh", ["-c", 'ulimit -d 600000; exec "$@"', "sh", process.execPath, join(root, "bin", "nrsav.js"), ...args], {
    cwd,
  });

test.runIf(process.platform === "linux").each([
  ["JavaScript", "run burgers --method ss-broyden --warmup 0 --width 45 --collocation-points 5 --max-megabytes 2000"],
  ["the kernel", "run burgers --method adam --hidden-layers 4 --width 1024 --collocation-points 9000 --threads 16"],
  ["a worker", "sweep grid.json"],
])("a failed allocation in %s is explained", async (_name, command) => {
  const cwd = temporaryFolder();
  const problems = { name: "burgers", width: 45, collocationPoints: 5 };
  writeFileSync(
    join(cwd, "grid.json"),
    JSON.stringify({ problems, methods: { name: "ss-broyden", maxMegabytes: 2000 }, warmup: 0 }),
  );
  const { code, stderr } = await withLittleMemory(cwd, ...command.split(" "), "--engine", onKernel.engine);
  expect(stderr).toMatch(EXPLAINED);
  expect(stderr).not.toMatch(STACK);
  expect(code).not.toBe(0);
});
