import { expect, test } from "vitest";
import { native, rosenbrock, stretchedBowl } from "../support";

const { adam, anRsav, defineMethod, defineOperator, lbfgs, minimize, rsav } = native("nrsav");
const { comparisonFigure, comparisonTable, loadProblem } = native("nrsav/kit");
const { runAll } = native("#lib/runs/perform");
const { halveUntilStable } = native("#lib/runs/stable-step");
const { tableOf, withNumbers } = native("#lib/display/table");

const SMALL = { problem: "quadratic", settings: { dimension: 12, outliers: 2 }, iterations: 20 };
const onSeeds = (...changes) =>
  changes.flatMap((change) => [0, 1, 2].map((seed) => ({ ...SMALL, seed, method: adam(), ...change })));
const labelsOf = (runs) => comparisonTable(runs).map(({ method, seeds }) => `${method}: ${seeds}`);
const scaling = (factor) => defineOperator({ name: "k", apply: (_, v) => v.map((vi) => factor * vi) });

test.each([
  [
    [{ method: anRsav({ stepSize: 0.1, rank: 2 }) }, { method: anRsav({ stepSize: 0.05, rank: 4 }) }, {}],
    ["AN-RSAV, stepSize = 0.1, rank = 2: 3", "AN-RSAV, stepSize = 0.05, rank = 4: 3", "Adam: 3"],
  ],
  [
    [{}, { settings: { dimension: 14, outliers: 2 }, method: lbfgs() }],
    ["Adam, dimension = 12: 3", "L-BFGS, dimension = 14: 3"],
  ],
  [
    [{}, { iterations: 5 }],
    ["Adam, iterations ≤ 20: 3", "Adam, iterations ≤ 5: 3"],
  ],
  [
    [undefined, scaling(1), scaling(2)].map((operator) => ({ method: rsav({ stepSize: 0.1, operator }) })),
    ["RSAV: 3", "RSAV, operator = k: 3", "RSAV, operator = k, variant = 2: 3"],
  ],
])("only seeds are pooled, and a label names what differs: %#", async (changes, labels) => {
  expect(labelsOf(await runAll(onSeeds(...changes)))).toEqual(labels);
});

test("a row and a curve have the median and the range, and the CSV every digit", async () => {
  const runs = await runAll(onSeeds({}));
  const [least, median, most] = runs.map(({ result }) => result.value).sort((a, b) => a - b);
  const { columns, values } = withNumbers(tableOf(comparisonTable(runs)));
  expect([columns.slice(3, 6), values[0].slice(3, 6)]).toEqual([
    ["f", "f, least", "f, most"],
    [median, least, most],
  ]);
  const [band, curve] = comparisonFigure(runs, "", { against: "work" }).data;
  expect([curve.x.at(-1), curve.y.at(-1), Math.min(...band.y)]).toEqual([
    21,
    expect.closeTo(median, 3),
    expect.closeTo(least, 3),
  ]);
  expect(() => comparisonTable(runs, { metric: "mse" })).toThrow(/have the metric "mse". They all have .*, f\./);
});

test("plain results are pooled over seeds, and not over objectives or hidden changes", async () => {
  const run = (objective, start, method, seed) => minimize(objective, start, method, { iterations: 5, seed });
  const onQuadratics = [];
  for (const seed of [0, 1]) {
    const { objective, start } = await loadProblem({ ...SMALL, seed });
    for (const stepSize of [0.1, 0.2]) onQuadratics.push(await run(objective, start, adam({ stepSize }), seed));
  }
  expect(labelsOf(onQuadratics)).toEqual(["Adam, stepSize = 0.1: 2", "Adam, stepSize = 0.2: 2"]);
  const unlike = await Promise.all(
    [rosenbrock(), stretchedBowl(2, 3)].map((objective, seed) => run(objective, [0, 1], adam(), seed)),
  );
  expect(labelsOf(unlike)).toEqual(["Adam, objective = 1: 1", "Adam, objective = 2: 1"]);
  expect(labelsOf({ both: unlike })).toEqual(["both, objective = 1: 1", "both, objective = 2: 1"]);
  expect(labelsOf({ first: unlike[0], second: unlike[1] })).toEqual(["first: 1", "second: 1"]);

  const valley = rosenbrock();
  expect(labelsOf([await run(valley, [3, 3], adam(), 0), await run(valley, [30, 3], adam(), 1)])).toEqual(["Adam: 2"]);
  expect(labelsOf([await run(valley, [3, 3], adam()), await run(valley, [30, 3], adam())])).toHaveLength(2);

  let rate = 0.5;
  const step = ({ x }, state, context) => ({ point: context.evaluate(x.map((xi) => rate * xi)), state });
  const [shrink, bowl] = [defineMethod({ name: "adam", make: () => ({ step }) }), stretchedBowl(2, 3)];
  const before = await run(bowl, [1, 1], shrink());
  rate = 0.9;
  expect(labelsOf([before, await run(bowl, [1, 1], shrink())])).toEqual([
    "adam (your own): 1",
    "adam (your own), variant = 2: 1",
  ]);
});

test("runs that were halved until stable stand for the step that was asked for, and say so", async () => {
  const { runs, attempts } = await halveUntilStable(
    onSeeds({ method: rsav({ stepSize: 200 }), iterations: 300 }),
    runAll,
    12,
  );
  expect(labelsOf(runs)).toEqual(["RSAV, with the step halved on 3 of 3 seeds: 3"]);
  expect(labelsOf(attempts)[0]).toBe("RSAV, stepSize = 200: 3");
  expect(comparisonFigure(attempts).data[0].name).toBe("RSAV, stepSize = 200 (3 collapsed)");
});

test("a long history is thinned, and its spikes stay in the curve or in the band", async () => {
  const result = await minimize(stretchedBowl(2, 3), [1, 1], adam(), { iterations: 1 });
  const spikedAt = (at) => ({
    ...result,
    history: Array.from({ length: 100_000 }, (_, iteration) => ({ iteration, value: iteration === at ? 1e3 : 1 })),
  });
  const drawn = (...spikes) => comparisonFigure({ long: spikes.map(spikedAt) }, "", { against: "iterations" }).data;
  const [alone] = drawn(12_345);
  expect([alone.x.length < 4100, alone.x[alone.y.indexOf(1e3)], alone.x.at(-1)]).toEqual([true, 12_345, 99_999]);
  const [band, median] = drawn(111, 22_222, 77_777);
  expect([band.x.filter((_, k) => band.y[k] === 1e3), Math.max(...median.y)]).toEqual([[111, 22_222, 77_777], 1]);
});

test("negative values get a linear axis", async () => {
  const result = await minimize(stretchedBowl(2, 3, -4), [0, 0], lbfgs());
  expect(comparisonFigure([result]).layout.yaxis.type).toBe("linear");
});

test("a method keeps its colour whatever stands beside it, and its variants can be told apart", async () => {
  const own = defineMethod({
    name: "mine",
    make: () => ({
      step: (point, state, context) => ({ point: context.evaluate(point.x.map((xi) => xi / 2)), state }),
    }),
  });
  const sweep = [1, 2, 3, 4, 5].map((k) => adam({ stepSize: k / 100 }));
  const [mine, plain, ...variants] = await runAll([own(), lbfgs(), ...sweep].map((method) => ({ ...SMALL, method })));
  const linesOf = (runs) => comparisonFigure(runs, "", { against: "work" }).data.map(({ line }) => line);
  const [alone, crowded] = [linesOf([mine, plain]), linesOf([...variants, plain, mine])];
  expect([crowded[6], crowded[5], crowded[2].color]).toEqual([...alone, crowded[0].color]);
  expect(new Set(crowded.map(({ color, dash }) => color + dash)).size).toBe(7);
});

test("a run that diverges leaves the figure at the top, and a number that grows in every run does not", async () => {
  const scaledBy = (factor) =>
    defineMethod({
      name: `times ${factor}`,
      make: () => ({
        step: ({ x }, state, context) => ({ point: context.evaluate(x.map((xi) => factor * xi)), state }),
      }),
    })();
  const runs = await runAll([0.5, 1e5].map((factor) => ({ ...SMALL, method: scaledBy(factor) })));
  const { history } = runs[0].result;
  const [start, end] = [history[0], history.at(-1)].map(({ value }) => Math.log10(value));
  const [low, high] = comparisonFigure(runs, "", { against: "work" }).layout.yaxis.range;
  expect([low < end, low > end - 1, high]).toEqual([true, true, expect.closeTo(start + 2)]);
  expect(comparisonFigure([runs[1]], "", { against: "work" }).layout.yaxis.range).toBeUndefined();
});
