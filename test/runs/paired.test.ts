// Paired ratios, final values, weighted work and histories.
import { readFileSync, writeFileSync } from "node:fs";
import { adam, defineMethod, gnRsav, hRsav, minimize, nRsav, rsav } from "nrsav";
import { comparisonFigure, comparisonTable, pairedTable, saveHistories } from "nrsav/kit";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { seededRandom } from "../../dist/base/random";
import { pairedRatio } from "../../dist/compare/paired";
import { NETWORK_COSTS } from "../../dist/network/model";
import { studentQuantile } from "../../dist/numerics/student";
import { runAll } from "../../dist/runs/perform";
import { temporaryFolder } from "../support";

const line = { valueAndGradient: ([x]) => ({ value: x, gradient: [1] }) };

/** A result whose f takes these values. */
function through(values, seed = 0, objective = line) {
  const step = (_, state, context) => ({ point: context.evaluate([values[context.iteration + 1]]), state });
  const method = defineMethod({ name: "given", make: () => ({ step }) })();
  return minimize(objective, [values[0]], method, { iterations: values.length - 1, until: {}, seed });
}

const endingAt = (ends) => Promise.all(ends.map((end, seed) => through([100, end], seed)));

test.each([
  [1, 12.7062],
  [2, 4.3027],
  [4, 2.7764],
  [5, 2.5706],
  [19, 2.093],
  [200, 1.9719],
])("Student's t for %i degrees is the tables'", (degrees, t) => {
  expect(studentQuantile(0.95, degrees)).toBeCloseTo(t, 4);
});

test("the interval holds the true ratio 19 times in 20", () => {
  const { normal } = seededRandom(0, "coverage");
  const trials = Array.from({ length: 4000 }, () =>
    pairedRatio(Array.from({ length: 5 }, () => 3 * Math.exp(normal()))),
  );
  expect(trials.filter(({ low, high }) => low < 3 && 3 < high).length / 4000).toBeCloseTo(0.95, 1.7);
});

describe("pairedTable", () => {
  test("pairs by seed, so that it sees a gain which the seeds' own spread hides", async () => {
    const [theirs, mine] = [await endingAt([1, 10, 50, 7]), await endingAt([0.5, 4, 20])];
    // The logarithms have the mean −0.8419 and the standard error 0.07438.
    const row = {
      seeds: 3,
      "lower on": 3,
      ratio: expect.closeTo(0.4309, 4),
      low: expect.closeTo(0.3129, 3),
      high: expect.closeTo(0.5934, 3),
    };
    expect(pairedTable({ mine: mine.toReversed(), theirs }, { baseline: "theirs" })).toMatchObject([
      { method: "mine", baseline: "theirs", ...row, verdict: "lower" },
    ]);
    expect(pairedTable({ mine, theirs })).toMatchObject([{ method: "theirs", verdict: "higher" }]);
  });

  test.each([
    [[1], [0.01], "too few seeds to tell"],
    [[1, 2], [0.01, 0.02], "too few seeds to tell"],
    [[1, 1, 1, 1], [0.2, 0.5, 2, 0.3], "too few seeds to tell"],
    [[1, 2, 3], [1, 2, 3], "the same"],
  ])("of %j and %j says: %s", async (first, second, verdict) => {
    expect(pairedTable({ a: await endingAt(first), b: await endingAt(second) })[0].verdict).toBe(verdict);
  });

  test("refuses what is no pair", async () => {
    const a = await endingAt([1]);
    expect(() => pairedTable({ a })).toThrow(/baseline and another method/);
    expect(() => pairedTable({ a, b: a }, { baseline: "c" })).toThrow(/The labels are "a", "b"/);
    for (const b of [await through([100, 1], 5), await through([100, 1], 0, { ...line })])
      expect(() => pairedTable({ a, b })).toThrow(/must share seeds, and on each the same problem/);
    const negative = await endingAt([-1]);
    expect(() => pairedTable({ a, negative })).toThrow(/f is -1 for negative on seed 0/);
  });
});

test("a noisy last value can give way to the median of the last tenth, or to the best", async () => {
  const noisy = await through([9, 0.5, ...Array(35).fill(8), 2, 3, 1, 400]);
  const finalOf = (final) => comparisonTable([noisy], { final })[0]["f (range)"];
  expect(["last", "median", "best"].map(finalOf)).toEqual(["400", "3", "0.5"]);
  const sparse = await minimize(
    { valueAndGradient: ([x]) => ({ value: x * x, gradient: [2 * x] }) },
    [1],
    adam({ stepSize: 0.9 }),
    { iterations: 20, recordEvery: 10 },
  );
  expect(Number(comparisonTable([sparse], { final: "best" })[0]["f (range)"])).toBeCloseTo(sparse.best.value, 4);
  const brief = await runAll([{ problem: "quadratic", method: adam(), iterations: 50 }], { brief: true });
  expect(() => comparisonTable(brief, { final: "median" })).toThrow(/needs whole histories/);
});

describe("work", () => {
  const pinn = {
    problem: "burgers",
    settings: { hiddenLayers: 1, width: 4, collocationPoints: 30 },
    warmup: 0,
    precision: "float64",
  };

  test("weights a network's columns, products and JᵀJ by their costs, in a record that states none too", async () => {
    const methods = [nRsav({ stepSize: 0.01, rank: 10 }), hRsav({ stepSize: 0.01 }), gnRsav()];
    const runs = await runAll(methods.map((method) => ({ ...pinn, method, iterations: 10, until: {} })));
    const { column, product, normalColumn } = NETWORK_COSTS;
    const expected = [column, product, normalColumn].map((cost, k) =>
      Math.round(runs[k].result.gradients + cost * runs[k].result.hessianProducts),
    );
    const older = JSON.parse(
      JSON.stringify(runs, (key, value) => (["costs", "generalProducts"].includes(key) ? undefined : value)),
    );
    for (const each of [runs, older])
      expect(comparisonTable(each).map((row) => row["gradient-equivalents"])).toEqual(expected);
  });

  test("follows an objective's own costs, in a limit too", async () => {
    const objective = {
      valueAndGradient: (x) => ({ value: Math.cosh(x[0]), gradient: x.map(Math.sinh) }),
      hessianVector: (x, v) => v.map((vi) => vi * Math.cosh(x[0])),
      costs: { product: 9, column: 1 },
    };
    const result = await minimize(objective, [2], nRsav({ stepSize: 0.01, rank: 1 }), { until: { work: 50 } });
    expect([result.iterations, comparisonTable([result])[0]["gradient-equivalents"]]).toEqual([5, 51]);
  });
});

test("any number of a history can be drawn, and all of them written", async () => {
  const runs = await runAll(
    [rsav({ stepSize: 0.1 }), adam()].map((method) => ({ problem: "quadratic", method, iterations: 3, seed: 2 })),
  );
  const { data } = comparisonFigure(runs, "", { metric: "r", against: "iterations" });
  expect(data[0].y).toEqual(runs[0].result.history.map(({ r }) => expect.closeTo(r, 3)));
  expect(data[1].name).toBe("Adam, which has no r");
  expect(() => comparisonFigure(runs, "", { metric: "rr" })).toThrow(/They have iteration, .*xi/);

  vi.stubEnv("NRSAV_OUT", temporaryFolder());
  onTestFinished(() => vi.unstubAllEnvs());
  const file = saveHistories(runs, "mine/histories");
  const [header, ...rows] = readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((each) => each.split(","));
  const column = (name) => rows.map((row) => row[header.indexOf(name)]);
  expect(column("f").map(Number)).toEqual(runs.flatMap(({ result }) => result.history.map(({ value }) => value)));
  expect([column("method")[4], column("seed")[4], column("r")[4], column("work")[3]]).toEqual(["Adam", "2", "", "4"]);
  expect(saveHistories(runs, "mine/histories.csv")).toBe(file);
  writeFileSync(file, "my notes");
  expect(() => saveHistories(runs, "mine/histories")).toThrow(/would be replaced/);
});
