// A user's methods, operators and problems in stored runs.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { native, stoppingAfter, TINY_BURGERS, temporaryFolder, withoutTimes } from "../support";

const {
  adam,
  anRsav,
  autoRsav,
  defineMethod,
  defineOperator,
  definePde,
  defineProblem,
  differentiate,
  gnRsav,
  lbfgs,
  leastSquares,
  minimize,
  rsav,
  solve,
} = native("nrsav");
const { runAll, runOne } = native("#lib/runs/perform");
const { openProblem } = native("#lib/runs/load-problem");
const { codeIn } = native("#lib/cli/verify");
const { comparisonTable, readRuns } = native("nrsav/kit");
const { verifyRecords } = native("#lib/runs/verify/verify");

const SMALL = { problem: "quadratic", settings: { dimension: 12, outliers: 2 }, iterations: 30 };

const descentWith = (rateOf, more = {}) =>
  defineMethod({
    name: "descent",
    make: () => ({
      step: ({ x, gradient }, state, context) => ({
        point: context.evaluate(x.map((xi, i) => xi - rateOf(context) * gradient[i])),
        state,
      }),
      ...more,
    }),
  })();

test("a changed step of ours is what runs, under a name of its own", async () => {
  const [out, plain] = [temporaryFolder(), rsav({ stepSize: 0.1 })];
  const twice = (point, state, context) => {
    const first = plain.step(point, state, context);
    return plain.step(first.point, first.state, context);
  };
  const ours = await runOne({ ...SMALL, iterations: 60, method: plain }, { out });
  const changed = await runOne({ ...SMALL, method: { ...plain, step: twice } }, { out });
  expect([changed.spec.method.name, changed.result.x]).toEqual(["own-rsav", ours.result.x]);
  expect((await runOne({ ...SMALL, iterations: 60, method: { ...plain } }, { out })).origin).toBe("recorded");
  await expect(
    runOne({ ...SMALL, method: { ...plain, settings: { ...plain.settings, stepSize: 1 } } }),
  ).rejects.toThrow(/settings of RSAV were changed/);
});

test("code in a program is run again, and each of its records is kept", async () => {
  const out = temporaryFolder();
  let [rate, damping, scale] = [0.1, 1, 1];
  const operator = defineOperator({ name: "damping", apply: (_, v) => v.map((vi) => damping * vi) });
  const problem = defineProblem({
    name: "bowl",
    make: () => ({ objective: differentiate(([x]) => (x < 0.5 ? scale : 1) * x * x), start: [1] }),
  });
  const requests = [
    { ...SMALL, method: descentWith(() => rate) },
    { ...SMALL, method: rsav({ stepSize: 0.1, operator }) },
    { problem, method: adam({ stepSize: 0.1 }), iterations: 9 },
  ];
  const values = async () => (await runAll(requests, { out })).map(({ result }) => result.value);
  const before = await values();
  [rate, damping, scale] = [0.05, 2, 2];
  const after = await values();
  expect(after.map((value, k) => value === before[k])).toEqual([false, false, false]);
  expect(
    readRuns(out)
      .map(({ result }) => result.value)
      .sort(),
  ).toEqual([...before, ...after].sort());
});

test("in one list, two operators of the same text give two runs and two rows, each over its seeds", async () => {
  const { study } = native("#lib/runs/study");
  const floor = (lambda) => defineOperator({ name: "floor", apply: (_, v) => v.map((vi) => lambda * vi) });
  const requests = [0, 1].flatMap((seed) =>
    [1, 2].map((lambda) => ({ ...SMALL, seed, method: rsav({ stepSize: 0.1, operator: floor(lambda) }) })),
  );
  const out = temporaryFolder();
  const { runs } = await study("floors", requests, { studies: temporaryFolder(), out });
  expect(runs.map(({ result }) => result.value)).toEqual((await runAll(requests)).map(({ result }) => result.value));
  expect([comparisonTable(runs).map(({ seeds }) => seeds), readdirSync(out)]).toEqual([[2, 2], ["floors.study.json"]]);
});

test("each run makes its method anew", async () => {
  const decaying = defineMethod({
    name: "decaying",
    make() {
      let steps = 0;
      return { step: descentWith(() => 0.1 / ++steps).step };
    },
  });
  const [first, second] = await runAll(Array(2).fill({ ...SMALL, method: decaying() }));
  expect(second.result.x).toEqual(first.result.x);
});

test("an edit of a file that a problem reads is another run", async () => {
  const out = temporaryFolder();
  const file = join(out, "centre.txt");
  const problem = defineProblem({
    name: "fit",
    make() {
      const centre = Number(readFileSync(file, "utf8"));
      return { objective: leastSquares({ residuals: ([x]) => [x - centre] }), start: [0] };
    },
  });
  for (const centre of [2, 3]) {
    writeFileSync(file, String(centre));
    const { result, environments } = await runOne({ problem, method: gnRsav(), iterations: 50 }, { out });
    expect([result.x[0], environments[0].engine]).toEqual([expect.closeTo(centre, 10), "own"]);
  }
});

describe("carried on from its checkpoint, an interrupted run ends with the bits of an unbroken one", () => {
  const operator = defineOperator({ name: "graded", apply: (x, v) => v.map((vi, i) => (i + x[0] ** 2) * vi) });
  test.each([
    ["with random numbers", descentWith(({ random }) => random.uniform(0, 0.1))],
    ["with an operator", anRsav({ stepSize: 0.1, rank: 3, operator })],
    ["of autoRsav with an operator", autoRsav({ operator })],
  ])("%s", async (_name, method) => {
    const [out, request] = [temporaryFolder(), { ...SMALL, until: {}, method }];
    const { result, file } = await runOne(request, { out, signal: stoppingAfter(13) });
    expect([result.stop, result.iterations > 0]).toEqual(["aborted", true]);
    expect(withoutTimes(await runOne({ ...request, from: file }))).toEqual(withoutTimes(await runOne(request)));
  });
});

test.each([
  [{ seen: new Map() }, /state\.seen is a Map/],
  [{ lists: [[1], new Float32Array(1)] }, /state\.lists\[1\] is a Float32Array/],
  [{ next: () => 1 }, /state\.next is a Function/],
])("state that cannot be stored is named: %o", async (state, message) => {
  const late = descentWith(() => 0, {
    step: (point, _, context) => ({ point: context.evaluate(point.x.map((xi) => xi / 2)), state }),
  });
  for (const method of [descentWith(() => 0.1, { init: () => state }), late])
    await expect(runOne({ ...SMALL, method }, { out: temporaryFolder() })).rejects.toThrow(message);
});

test.each([
  [() => ({ start: [1] }), /mine: make must return \{ objective, start \}/],
  [async () => ({}), /mine: make must return/],
  [() => ({ objective: (x) => x[0], start: [1] }), /mine: The objective must be/],
  [() => ({ objective: differentiate(([x]) => x), start: [Number.NaN] }), /mine: The start must be finite/],
  [
    () => ({ objective: differentiate(([x]) => x), start: [1], metrics: () => 3 }),
    /mine: metrics must return an object/,
  ],
])("a mistake in a problem is named before any work: %s", async (make, message) => {
  const out = temporaryFolder();
  await expect(
    runOne({ problem: defineProblem({ name: "mine", make }), method: adam(), iterations: 1 }, { out }),
  ).rejects.toThrow(message);
  expect(readdirSync(out)).toEqual([]);
});

test("solve takes a method of one's own, and verify finds its PDE under any file's name", async () => {
  const out = temporaryFolder();
  const file = join(out, "decay.js");
  const source = `{ domain: { t: [0, 1] }, residual: ({ u, u_t }) => u_t + u, points: 20, conditions: { start: { at: { t: 0 }, u: 1 } } }`;
  writeFileSync(file, `module.exports = require("nrsav").definePde(${source});`);
  const method = native("nrsav/kit").loadMethod("aegd")();
  const { result } = await solve(definePde(new Function(`return ${source}`)()), {
    method,
    warmup: 0,
    iterations: 20,
    out,
  });
  expect(result.value).toBeLessThan(result.history[0].value);
  const { value } = await verifyRecords(out, false, codeIn([file])).next();
  expect(value).toMatchObject({ faults: [], replay: 0 });
});

test.each([
  { problem: "burgers", settings: { ...TINY_BURGERS, viscosity: 0.05 }, warmup: 7, seed: 3 },
  { problem: "burgers-free", settings: TINY_BURGERS, warmup: 7 },
  { problem: "quadratic", settings: { dimension: 12, start: "ones" }, seed: 1 },
  { problem: "poisson", settings: TINY_BURGERS, warmup: 0 },
])("a loaded problem gives the numbers of a run: $problem", async (request) => {
  const { result } = await runOne({ ...request, method: lbfgs(), iterations: 5, until: {} });
  const { objective, start, metrics, dispose } = await openProblem(request, {});
  const direct = await minimize(objective, start, lbfgs(), { iterations: 5, until: {} });
  expect([direct.x, metrics(direct.x)]).toEqual([result.x, result.history.at(-1).metrics ?? {}]);
  expect(() => objective.valueAndGradient([1])).toThrow(/unknowns, but the length of x is 1/);
  dispose();
});

test("an edit of data that only one seed reads is a different run of that seed alone", async () => {
  const out = temporaryFolder();
  const [file, data] = [join(out, "fold.cjs"), join(out, "centre")];
  writeFileSync(
    file,
    `module.exports = { name: "fold", make(_, seed) {
      const centre = Number(require("node:fs").readFileSync(${JSON.stringify(data)} + seed, "utf8"));
      return { start: [5], objective: { valueAndGradient: ([x]) => ({ value: (x - centre) ** 2, gradient: [2 * (x - centre)] }) } };
    } };`,
  );
  const runOf = (seed) => runOne({ problem: file, method: lbfgs(), iterations: 20, seed }, { out });
  for (const seed of [0, 1]) writeFileSync(data + seed, "1");
  for (const seed of [0, 1]) await runOf(seed);
  writeFileSync(`${data}1`, "2");
  expect([await runOf(0), await runOf(1)].map(({ origin, result }) => [origin, result.x[0]])).toEqual([
    ["recorded", expect.closeTo(1)],
    ["computed", expect.closeTo(2)],
  ]);
});

test("a method that gives up on a slope is not told that the gradient is zero, and one that blows up leaves the figure", async () => {
  const dish = { valueAndGradient: ([x]) => ({ value: x * x - 1, gradient: [2 * x] }) };
  const descent = defineMethod({
    name: "descent",
    defaults: { h: 0 },
    make: ({ h }) => ({
      init: () => ({}),
      step: (point, state, { evaluate }) => ({ point: h ? evaluate(point.x.map((x) => x - 2 * h * x)) : point, state }),
    }),
  });
  const [idle, ...moving] = await Promise.all(
    [0, 0.1, 10].map((h) => minimize(dish, [1], descent({ h }), { iterations: 50 })),
  );
  expect(idle.message).toMatch(/^The method found no step/);
  const { layout } = native("nrsav/kit").comparisonFigure(moving, "", { against: "iterations" });
  expect(layout.yaxis.range).toEqual([expect.closeTo(-1.05), expect.closeTo(1)]);
});
