import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { adam, anRsav, definePde, gnRsav, lbfgs, rsav, ssBroyden } from "nrsav";
import { solutionOf } from "nrsav/kit";
import { afterEach, describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { readStored, writeStored } from "../../dist/base/stored-file";
import { runAll, runOne } from "../../dist/runs/perform";
import { onKernel } from "../engines/compiler";
import { TINY_BURGERS, temporaryFolder, withoutTimes } from "../support";
import { everyMethod } from "./methods";

const request = {
  problem: "burgers",
  settings: TINY_BURGERS,
  method: anRsav({ stepSize: 0.1, rank: 4 }),
  warmup: 5,
  iterations: 12,
};

afterEach(() => vi.restoreAllMocks());

/** Makes the driver pause after every step, and aborts at the given one. */
async function interrupted(wanted, out, iteration) {
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => {
    now += 200;
    return now;
  });
  const controller = new AbortController();
  const onProgress = (progress, spec) => spec.warmup > 0 && progress.iteration === iteration && controller.abort();
  const run = await runOne(wanted, { ...onKernel, out, signal: controller.signal, onProgress });
  clock.mockRestore();
  return run;
}

test.each([...everyMethod(0.1), lbfgs({ rules: "pytorch" })])(
  "an interrupted run of $name resumes to the same bits",
  async (method) => {
    const out = temporaryFolder();
    expect((await interrupted({ ...request, method }, out, 5)).result).toMatchObject({
      stop: "aborted",
      iterations: 5,
    });
    const resumed = await runOne({ ...request, method }, { ...onKernel, out });
    expect(resumed.origin).toBe("resumed");
    expect(withoutTimes(resumed)).toEqual(withoutTimes(await runOne({ ...request, method }, onKernel)));
    expect(readdirSync(out).filter((name) => !name.endsWith(".record.json"))).toEqual([]);
  },
);

const RESAMPLED = [4, 5].flatMap((iteration) => [ssBroyden(), gnRsav()].map((method) => ({ iteration, method })));

test.each(RESAMPLED)(
  "$method.name with resampling resumes to the same bits from $iteration",
  async ({ iteration, method }) => {
    const out = temporaryFolder();
    const free = {
      ...request,
      problem: "burgers-free",
      settings: { ...TINY_BURGERS, resampleEvery: 4 },
      method,
    };
    await interrupted(free, out, iteration);
    const resumed = await runOne(free, { ...onKernel, out });
    expect([resumed.origin, resumed.drawnAt.iteration]).toEqual(["resumed", 8]);
    expect(withoutTimes(resumed)).toEqual(withoutTimes(await runOne(free, onKernel)));
  },
);

test("a record is used only when every setting and the named engine match, and its folder is not written to", async () => {
  const [recorded, out] = [temporaryFolder(), temporaryFolder()];
  const first = await runOne(request, { ...onKernel, out: recorded });
  const files = readdirSync(recorded);
  const again = (change, options) => runOne({ ...request, ...change }, { recorded: [recorded], out, ...options });
  expect(await again({})).toMatchObject({ origin: "recorded", result: first.result });
  expect(await again({}, { live: true })).toMatchObject({
    origin: "computed",
    file: undefined,
    warmup: { origin: "recorded" },
  });
  for (const change of [
    { seed: 1 },
    { iterations: 11 },
    { precision: "float64" },
    { method: anRsav({ stepSize: 0.1, rank: 5 }) },
  ]) {
    expect((await again(change)).origin).toBe("computed");
  }
  expect((await again({}, { engine: "tfjs" })).environments[0].engine).toMatch(/^tfjs/);
  expect(readdirSync(recorded)).toEqual(files);
});

test.each([
  ["truncated", (text) => text.slice(0, 300), /is truncated/],
  ["of a newer format", (text) => text.replace(/"version": \d+/, '"version": 99'), /format version 99/],
  ["of other settings", (text) => text.replace('"seed":0', '"seed":3'), /other settings/],
  ["missing a part", (text) => text.replace('"stop"', '"halt"'), /damaged at result.stop/],
])("a record that is %s is refused by name, and kept", async (_name, damage, message) => {
  const out = temporaryFolder();
  const { file } = await runOne(request, { out });
  const damaged = damage(readFileSync(file, "utf8"));
  writeFileSync(file, damaged);
  const error = await runOne(request, { out }).catch((thrown) => thrown);
  expect(error.message).toMatch(message);
  expect(error.message).toContain(basename(file));
  expect(readFileSync(file, "utf8")).toBe(damaged);
});

test("a checkpoint for other settings is refused by name, and kept", async () => {
  const out = temporaryFolder();
  await interrupted(request, out, 5);
  const name = readdirSync(out).find((each) => each.endsWith(".checkpoint.json"));
  const edited = readFileSync(join(out, name), "utf8").replace('"rank":4', '"rank":3');
  writeFileSync(join(out, name), edited);
  await expect(runOne(request, { ...onKernel, out })).rejects.toThrow(`${name} holds a run with other settings`);
  expect(readFileSync(join(out, name), "utf8")).toBe(edited);
});

test("a stored file keeps every kind of number", () => {
  const file = join(temporaryFolder(), "numbers.json");
  const format = { name: "test", version: 1, body: z.object({ numbers: z.any() }) };
  const numbers = [0.1 + 0.2, Number.NaN, -1 / 0, 5e-324, Float64Array.of(1, Math.PI, -0, Number.NaN).subarray(1)];
  writeStored(file, format, { numbers });
  expect(readStored(file, format)).toEqual({ numbers });
});

describe("side by side", () => {
  const together = { ...onKernel, share: "all" };
  const requests = [0, 1, 2].map((seed) => ({
    problem: "quadratic",
    settings: { dimension: 12 },
    method: request.method,
    iterations: 20,
    seed,
  }));

  test("gives the runs that one process would, in order", async () => {
    const alone = await Promise.all(requests.map((each) => runOne(each, onKernel)));
    expect((await runAll(requests, together)).map(withoutTimes)).toEqual(alone.map(withoutTimes));
  });

  test("runs share one warm-up, and those of a PDE still know it when they come back", async () => {
    const [out, onRun] = [temporaryFolder(), vi.fn()];
    const pair = [1, 2].map((iterations) => ({ ...request, problem: "poisson", warmup: 2, iterations }));
    const runs = await runAll(pair, { ...together, out, onRun });
    expect(onRun.mock.calls.map(([{ spec }, done, total]) => [spec.warmup, done, total])).toEqual([
      [0, 1, 3],
      [2, 2, 3],
      [2, 3, 3],
    ]);
    expect(runs.map(({ warmup }) => warmup.origin)).toEqual(["recorded", "recorded"]);
    for (const run of [runs[0], runs[0].warmup])
      expect(solutionOf(run).pde.exact({ x: 0.5, y: 0.25 })).toBeCloseTo(1, 12);
  });

  test("passes on the error of a run", async () => {
    const failing = { ...requests[0], method: rsav({ stepSize: 1, shift: -1e9 }) };
    await expect(runAll([failing, ...requests], together)).rejects.toThrow(/f \+ C must be positive/);
  });

  test("an abort leaves a checkpoint", async () => {
    const [out, controller] = [temporaryFolder(), new AbortController()];
    const endless = { ...request, method: adam(), warmup: 0, iterations: 1e9 };
    const pending = runAll([endless], { ...together, out, signal: controller.signal });
    await vi.waitUntil(() => readdirSync(out).length > 0, { timeout: 120_000 });
    controller.abort(new Error("enough"));
    await expect(pending).rejects.toThrow("enough");
    expect(readdirSync(out)).toEqual([expect.stringMatching(/checkpoint\.json$/)]);
  });
});

test("a run carries its own PDE, and nothing else remembers it", async () => {
  const decay = (rate) => definePde({ domain: { t: [0, 1] }, residual: ({ u, u_t }) => u_t + rate * u, points: 5 });
  const brief = { method: adam(), iterations: 2 };
  const [slow, fast] = await runAll([1, 2].map((rate) => ({ ...brief, problem: decay(rate) })));
  expect([slow, { ...fast }].map((run) => solutionOf(run).pde.terms[0].rule.residual({ u: 1, u_t: 0 }))).toEqual([
    1, 2,
  ]);
  const { name, settings } = slow.spec.problem;
  expect((await runOne({ ...brief, problem: name, settings })).result.value).toBe(slow.result.value);
  await expect(runOne({ ...brief, problem: name })).rejects.toThrow(/Unknown problem "pde"/);
  expect(() => solutionOf(structuredClone(slow))).toThrow(/does not hold its PDE/);
});
