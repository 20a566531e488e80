// Kills, full disks, read-only folders and two processes on one run.
import { chmodSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { lbfgs, ssBroyden } from "nrsav";
import { expect, test } from "vitest";
import { seededRandom } from "../../dist/base/random";
import { kernelEngine } from "../../dist/engines/kernel";
import { runOne } from "../../dist/runs/perform";
import { specOf } from "../../dist/runs/spec";
import { readCheckpoint } from "../../dist/runs/store/store";
import { KERNEL, onKernel } from "../engines/compiler";
import { execute, isUnix, root, temporaryFolder, withoutTimes } from "../support";
import { everyMethod } from "./methods";
import { smallPde } from "./small-pde.mjs";

const VICTIM = join(__dirname, "victim.mjs");
const requestFor = (method) => ({ problem: smallPde, method, warmup: 0, iterations: 120 });
const argumentsOf = (request, options) => [
  VICTIM,
  JSON.stringify({ spec: specOf(request, kernelEngine()), ...onKernel, ...options }),
];
const contents = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]);

/** Kills it at some moment after it has reported `iteration`. Returns all that it reported. */
async function killAfter(request, out, iteration, delay) {
  const running = execute(process.execPath, argumentsOf(request, { out, waitAt: iteration + 8 }));
  createInterface({ input: running.child.stdout }).on("line", (line) => {
    if (JSON.parse(line).iteration >= iteration) setTimeout(() => running.child.kill("SIGKILL"), delay);
  });
  const { code, stdout, stderr } = await running;
  expect(code, stderr).toBe("SIGKILL");
  return stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

const METHODS = [...everyMethod(0.01), lbfgs({ rules: "pytorch" })];

test.each(METHODS)("$name, killed three times, ends with the bits of an unbroken run", async (method) => {
  const [request, out] = [requestFor(method), temporaryFolder()];
  const random = seededRandom(METHODS.indexOf(method), "kills");
  let saved = 0;
  for (let kill = 0; kill < 3; kill++) {
    const reports = await killAfter(request, out, saved + Math.ceil(random.uniform(3, 14)), random.uniform(0, 4));
    expect(reports[0].iteration).toBe(saved + 1);
    saved = readCheckpoint(out, specOf(request, kernelEngine()), KERNEL).snapshot.iteration;
    const savedAt = reports.findLast(({ iteration }) => iteration <= saved)?.now ?? 0;
    expect(reports.at(-1).now - savedAt).toBeLessThanOrEqual(30_000);
  }
  expect(saved).toBeGreaterThan(0);
  const resumed = await runOne(request, { ...onKernel, out });
  expect(resumed.origin).toBe("resumed");
  expect(withoutTimes(resumed)).toEqual(withoutTimes(await runOne(request, onKernel)));
});

const request = requestFor(ssBroyden());

test.runIf(isUnix)("a write that runs out of room leaves the last checkpoint, from which the run goes on", async () => {
  const out = temporaryFolder();
  await killAfter(request, out, 20, 50);
  const before = contents(out).filter(([name]) => name.endsWith(".json"));
  // A limit on a file's size fails a write part-way, as a full disk does.
  const limited = await execute("sh", [
    "-c",
    'ulimit -f 8; exec "$@"',
    "sh",
    process.execPath,
    ...argumentsOf(request, { out }),
  ]);
  expect(limited).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/StorageError: Could not write .*checkpoint/),
  });
  expect(contents(out)).toEqual(expect.arrayContaining(before));
  expect(withoutTimes(await runOne(request, { ...onKernel, out }))).toEqual(
    withoutTimes(await runOne(request, onKernel)),
  );
});

test.runIf(isUnix)("a read-only folder is reported before any work is done", async () => {
  const out = temporaryFolder();
  chmodSync(out, 0o555);
  const user = process.getuid() === 0 ? 65534 : undefined;
  expect(await execute(process.execPath, argumentsOf(request, { out, user }))).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/StorageError: Could not write .*EACCES/),
  });
});

test("three processes on one run leave one true record", async () => {
  const out = temporaryFolder();
  const ends = await Promise.all([0, 1, 2].map(() => execute(process.execPath, argumentsOf(request, { out }))));
  expect(ends.map(({ code, stderr }) => [code, stderr])).toEqual(Array(3).fill([0, ""]));
  expect(readdirSync(out)).toEqual([expect.stringMatching(/record\.json$/)]);
  expect(withoutTimes(await runOne(request, { ...onKernel, out }))).toEqual(
    withoutTimes(await runOne(request, onKernel)),
  );
});

test("a resumed run clears away what a kill left half-written, and nothing that is still being written", async () => {
  const out = temporaryFolder();
  await killAfter(request, out, 3, 50);
  const checkpoint = readdirSync(out).find((name) => name.endsWith(".json"));
  const [old, young] = ["old", "young"].map((name) => `${checkpoint}.${name}.partial`);
  for (const name of [old, young]) writeFileSync(join(out, name), "{");
  utimesSync(join(out, old), 0, 0);
  await runOne(request, { ...onKernel, out });
  expect([old, young].map((name) => readdirSync(out).includes(name))).toEqual([false, true]);
});

test("memory stays flat over 200,000 iterations", async () => {
  const source = `
    const { runOne } = require("./dist/runs/perform");
    const settings = { hiddenLayers: 2, width: 5, collocationPoints: 16, initialPoints: 4, boundaryPoints: 4 };
    const request = { problem: "burgers", settings, method: require("./dist").anRsav({ stepSize: 1e-3, rank: 4 }), warmup: 0, iterations: 200000 };
    const samples = [];
    let now = 0;
    performance.now = () => (now += 0.05);
    function onProgress({ iteration }) {
      if (iteration < (samples.length === 0 ? 20000 : 200000)) return;
      gc();
      samples.push({ iteration, ...process.memoryUsage() });
    }
    runOne(request, { engine: "${onKernel.engine}", threads: 1, out: process.argv[1], onProgress }).then(() => console.log(JSON.stringify(samples)));`;
  const { stdout, stderr } = await execute(process.execPath, ["--expose-gc", "-e", source, temporaryFolder()], {
    cwd: root,
  });
  const samples = JSON.parse(stdout || `"${stderr}"`);
  const [early, late] = [samples[0], samples.at(-1)];
  expect([early.iteration < 25_000, late.iteration]).toEqual([true, 200_000]);
  // One number kept for each iteration would be more than a megabyte, and one vector eighty.
  expect(late.heapUsed - early.heapUsed).toBeLessThan(1e6);
  expect(late.rss - early.rss).toBeLessThan(50e6);
});
