// Edits that no name shows must not bring a stored run back.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { writeUnlessChanged } from "../../dist/base/outputs";
import { native, spyOnWarnings, stoppingAfter, temporaryFolder } from "../support";

const { adam, definePde, lbfgs } = native("nrsav");
const { loadMethod, runBatch, runEach, runStudy } = native("nrsav/kit");
const { runOne } = native("#lib/runs/perform");

let out = "";
let project = "";
let warnings = null;
beforeEach(() => {
  out = temporaryFolder();
  project = temporaryFolder();
  warnings = spyOnWarnings();
});

function write(name, text) {
  const file = join(project, name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, String(text));
  return file;
}

/** Source that reads a number as it runs. */
const NUMBER = 'Number(require("node:fs").readFileSync(__dirname + "/number.txt", "utf8"))';

const problemOf = (value, slope, more = "") =>
  write(
    "problem.ts",
    `export default { name: "mine", make: () => ({ start: [0], ${more}
      objective: { valueAndGradient: ([x]) => ({ value: ${value}, gradient: [${slope}] }) } }) };`,
  );

const parabola = (more) => problemOf("(x - 1) ** 2", "2 * (x - 1)", more);

const descentBy = (rate, head = "") =>
  write(
    "descent.ts",
    `${head} export default require("nrsav").defineMethod({ name: "descent", make: () => { let n = 0; return {
      step: ({ x, gradient }, state, context) => ({ point: context.evaluate([x[0] - (${rate}) * gradient[0]]), state }) }; } });`,
  );

test("data that matter only far from the start give a new optimum, and the old record is kept", async () => {
  const past = `Math.max(0, x - ${NUMBER})`;
  const problem = problemOf(`(x - 10) ** 2 + ${past} ** 2`, `2 * (x - 10) + 2 * ${past}`);
  const run = () => runOne({ problem, method: lbfgs(), iterations: 50 }, { out });
  write("number.txt", 4);
  const first = await run();
  expect([(await run()).origin, warnings.mock.calls]).toEqual(["recorded", []]);
  const before = readFileSync(first.file, "utf8");
  write("number.txt", 6);
  const second = await run();
  expect([first.result.x[0], second.result.x[0]]).toEqual([expect.closeTo(7, 6), expect.closeTo(8, 6)]);
  const aside = readdirSync(out).filter((name) => name.includes("outdated"));
  expect(aside.map((name) => readFileSync(join(out, name), "utf8"))).toEqual([before]);
  expect(warnings.mock.calls[0][0]).toContain(aside[0]);
});

test("data that only a metric reads count too", async () => {
  const problem = parabola(`metrics: () => ({ truth: ${NUMBER} }),`);
  for (const truth of [1, 2]) {
    write("number.txt", truth);
    const { result } = await runOne({ problem, method: adam(), iterations: 2 }, { out });
    expect(result.history.at(-1).metrics).toEqual({ truth });
  }
});

test.each(["record", "checkpoint"])("a %s of a step that reads a file is not used after an edit", async (kind) => {
  const request = { problem: parabola(), method: loadMethod(descentBy(NUMBER))(), iterations: 6, until: {} };
  write("number.txt", 0.1);
  await runOne(request, { out, signal: kind === "checkpoint" ? stoppingAfter(4) : undefined });
  expect(readdirSync(out)).toEqual([expect.stringContaining(kind)]);
  write("number.txt", 0.25);
  const { origin, result } = await runOne(request, { out });
  expect([origin, result.value]).toEqual(["computed", 0.25 ** 6]);
});

test.each([
  ["a file", "./late.ts", "late.ts", (rate) => `export const late = ${rate};`],
  ["JSON", "./late.json", "late.json", (rate) => `{ "late": ${rate} }`],
  ["a package", "late", "node_modules/late/index.js", (rate) => `exports.late = ${rate};`],
])(
  "an edit of %s that it imports is another run, though only late steps show it",
  async (_kind, name, file, textOf) => {
    const origins = [];
    for (const rate of [0.1, 0.2, 0.1]) {
      write(file, textOf(rate));
      // As in a new process.
      delete native.cache[join(project, file)];
      const method = loadMethod(descentBy("n++ < 5 ? 0.1 : late", `import { late } from "${name}";`))();
      const { origin, result } = await runOne({ problem: parabola(), method, iterations: 6, until: {} }, { out });
      expect(result.value).toBeCloseTo((0.8 ** 5 * (1 - 2 * rate)) ** 2, 12);
      origins.push(origin);
    }
    expect([origins, warnings.mock.calls]).toEqual([["computed", "computed", "recorded"], []]);
  },
);

test("a file that names an import by a variable is run again", async () => {
  for (const rate of [0.1, 0.2]) {
    write("late.ts", `export const late = ${rate};`);
    const method = loadMethod(
      descentBy("n++ < 5 ? 0.1 : late", 'const name = "./late.ts", { late } = require(name);'),
    )();
    const { result } = await runOne({ problem: parabola(), method, iterations: 6, until: {} }, { out });
    expect(result.value).toBeCloseTo((0.8 ** 5 * (1 - 2 * rate)) ** 2, 12);
  }
});

test("a run that went on from another is checked by its own first steps", async () => {
  const request = { problem: parabola(), method: loadMethod(descentBy(NUMBER))(), until: {} };
  write("number.txt", 1e-4);
  const from = await runOne({ ...request, iterations: 1000 }, { out, keepsState: true });
  const origins = [];
  for (const rate of [1e-4, 1e-4, 2e-4]) {
    write("number.txt", rate);
    const { origin, result } = await runOne({ ...request, from, iterations: 2000 }, { out });
    expect(result.value / from.result.value).toBeCloseTo((1 - 2 * rate) ** 2000, 10);
    origins.push(origin);
  }
  expect(origins).toEqual(["computed", "recorded", "computed"]);
});

test("a method that remembers something outside its state starts again, with a warning", async () => {
  const request = { problem: parabola(), method: loadMethod(descentBy("0.1 / ++n"))(), iterations: 20, until: {} };
  await runOne(request, { out, signal: stoppingAfter(8) });
  expect((await runOne(request, { out })).result.x).toEqual((await runOne(request)).result.x);
  expect(warnings.mock.calls[0][0]).toMatch(/run of descent starts again/);
});

test("a PDE whose edit shows only at its own points is solved anew, with the run that its warm-up starts", async () => {
  const file = write("number.txt", 1);
  const read = () => Number(readFileSync(file, "utf8"));
  const pdeWith = (source) =>
    definePde({
      domain: { t: [0, 1] },
      points: 5,
      network: { hiddenLayers: 1, width: 3 },
      conditions: { start: { at: { t: 0 }, u: 1 } },
      residual: source,
    });
  const { modelOf } = native("../dist/pde/model");
  const [point] = modelOf(
    pdeWith(({ u }) => u),
    0,
  ).terms[0].points;
  const source = (t) => (Math.abs(t - point) < 1e-9 ? read() : 0);
  const run = () =>
    runOne({ problem: pdeWith(({ u_t, t }) => u_t - source(t)), method: lbfgs(), warmup: 2, iterations: 3 }, { out });
  const first = await run();
  expect((await run()).origin).toBe("recorded");
  write("number.txt", 2);
  const second = await run();
  expect([second.file, second.origin, second.warmup.origin]).toEqual([first.file, "computed", "computed"]);
});

test("a run that starts at a saddle, which the examination leaves, is found again", async () => {
  const problem = problemOf("(x * x - 1) ** 2", "4 * x * (x * x - 1)");
  const run = () => runOne({ problem, method: lbfgs(), iterations: 50 }, { out });
  expect((await run()).result.value).toBeLessThan(1e-12);
  expect((await run()).origin).toBe("recorded");
});

test("a brief record answers only a brief request, and a whole one answers both", async () => {
  const run = (brief) =>
    runOne({ problem: "quadratic", settings: { dimension: 12 }, method: adam(), iterations: 20 }, { out, brief });
  const seen = [];
  for (const brief of [true, true, false, true, false])
    seen.push(await run(brief).then(({ origin, result }) => `${origin} ${result.history.length}`));
  expect(seen).toEqual(["computed 5", "recorded 5", "computed 21", "recorded 21", "recorded 21"]);
});

test("a table that its reader has changed is kept, and one that is unchanged is replaced", () => {
  const [table, second] = ["grid.csv", "grid-2.csv"].map((name) => join(out, name));
  expect(["a", "b"].map((text) => writeUnlessChanged(table, text))).toEqual([table, table]);
  writeFileSync(table, "b, my notes");
  expect(["c", "d"].map((text) => writeUnlessChanged(table, text))).toEqual([second, second]);
  expect([table, second].map((file) => readFileSync(file, "utf8"))).toEqual(["b, my notes", "d"]);
});

test("a mistyped option is refused, and so is a study's name that leads out of runs/", async () => {
  await expect(runEach([], { thraeds: 1 })).rejects.toThrow(/thraeds/);
  await expect(runBatch([], { timd: true })).rejects.toThrow(/timd/);
  await expect(runStudy("../outside", [])).rejects.toThrow(/cannot hold a slash/);
});
