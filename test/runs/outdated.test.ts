// Edits that no fingerprint sees must not bring a stored run back.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { adam, defineMethod, definePde, defineProblem, lbfgs } from "nrsav";
import { runBatch, runEach, runStudy } from "nrsav/kit";
import { beforeEach, expect, test } from "vitest";
import { writeUnlessChanged } from "../../dist/base/outputs";
import { native, spyOnWarnings, temporaryFolder } from "../support";

const { runOne } = native("../dist/runs/perform");

let out = "";
let warnings = null;
beforeEach(() => {
  out = temporaryFolder();
  warnings = spyOnWarnings();
});

/** A number that code reads as it runs. */
function numberInAFile(value) {
  const file = join(temporaryFolder(), "number.txt");
  const set = (number) => writeFileSync(file, String(number));
  set(value);
  return { set, read: () => Number(readFileSync(file, "utf8")) };
}

const objectiveOf = (valueAndSlope) => ({
  valueAndGradient([x]) {
    const [value, slope] = valueAndSlope(x);
    return { value, gradient: [slope] };
  },
});

const parabola = defineProblem({
  name: "parabola",
  make: () => ({ start: [0], objective: objectiveOf((x) => [(x - 1) ** 2, 2 * (x - 1)]) }),
});

const descentBy = (rate) =>
  defineMethod({
    name: "descent",
    defaults: {},
    make: () => ({
      init: () => ({}),
      step: ({ x, gradient }, state, context) => ({
        point: context.evaluate(x.map((xi, i) => xi - rate() * gradient[i])),
        state,
      }),
    }),
  })();

test("data that matter only far from the start give a new optimum, and the old record is kept", async () => {
  const { set, read } = numberInAFile(4);
  const walled = defineProblem({
    name: "wall",
    make() {
      const past = (x) => Math.max(0, x - read());
      return { start: [0], objective: objectiveOf((x) => [(x - 10) ** 2 + past(x) ** 2, 2 * (x - 10) + 2 * past(x)]) };
    },
  });
  const run = () => runOne({ problem: walled, method: lbfgs(), iterations: 50 }, { out });
  const first = await run();
  expect([(await run()).origin, warnings.mock.calls]).toEqual(["recorded", []]);
  const before = readFileSync(first.file, "utf8");
  set(6);
  const second = await run();
  expect([first.result.x[0], second.result.x[0]]).toEqual([expect.closeTo(7, 6), expect.closeTo(8, 6)]);
  const aside = readdirSync(out).filter((name) => name.includes("outdated"));
  expect(aside.map((name) => readFileSync(join(out, name), "utf8"))).toEqual([before]);
  expect(warnings.mock.calls[0][0]).toContain(aside[0]);
});

test.each(["record", "checkpoint"])("a %s of a step that reads a file is not used after an edit", async (kind) => {
  const { set, read } = numberInAFile(0.1);
  const request = { problem: parabola, method: descentBy(read), iterations: 6, until: { gradient: 0 } };
  const stop = new AbortController();
  const metrics = ([x]) => {
    if (kind === "checkpoint" && x > 0.4) stop.abort();
    return {};
  };
  const watched = {
    ...request,
    problem: defineProblem({ ...parabola, make: () => ({ ...parabola.make(), metrics }) }),
  };
  await runOne(watched, { out, signal: stop.signal });
  expect(readdirSync(out)).toEqual([expect.stringContaining(kind)]);
  set(0.25);
  const { origin, result } = await runOne(watched, { out });
  expect([origin, result.value]).toEqual(["computed", 0.25 ** 6]);
});

test("a PDE whose edit shows only at its own points is solved anew, with the run that its warm-up starts", async () => {
  const { set, read } = numberInAFile(1);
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
  set(2);
  const second = await run();
  expect([second.file, second.origin, second.warmup.origin]).toEqual([first.file, "computed", "computed"]);
});

test("a run that starts at a saddle, which the examination leaves, is found again", async () => {
  const make = () => ({ start: [0], objective: objectiveOf((x) => [(x * x - 1) ** 2, 4 * x * (x * x - 1)]) });
  const run = () =>
    runOne({ problem: defineProblem({ name: "hump", make }), method: lbfgs(), iterations: 50 }, { out });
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
