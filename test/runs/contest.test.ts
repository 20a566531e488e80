import { defineMethod, defineOperator, defineProblem, gnRsav, lbfgs, rsav } from "nrsav";
import { contestTable, profileFigure, profileTable, winnerMap } from "nrsav/kit";
import { expect, test } from "vitest";
import { holdContest } from "../../dist/compare/contest/contest";
import { runAll } from "../../dist/runs/perform";
import { spyOnWarnings } from "../support";

const parabola = defineProblem({
  name: "parabola",
  defaults: { curvature: 1, start: 1 },
  make: ({ curvature, start }) => ({
    objective: { valueAndGradient: ([x]) => ({ value: 5 + (curvature * x * x) / 2, gradient: [curvature * x] }) },
    start: [start],
  }),
});

const descent = defineMethod({
  name: "descent",
  defaults: { stepSize: 1 },
  make: ({ stepSize }) => ({
    step: ({ x, gradient }, state, context) => ({ point: context.evaluate([x[0] - stepSize * gradient[0]]), state }),
  }),
});

const at = (curvature, start = 1) => ({ problem: parabola, settings: { curvature, start } });
const hold = (instances, rules) => holdContest(instances, rules, (_, requests) => runAll(requests, { live: true }));

/** Each step multiplies f − f* by (1 − Δt·λ)², and the start is one gradient. */
const workOf = (product) => 1 + Math.ceil(Math.log(1e-6) / Math.log((1 - product) ** 2));

test("a method gets the best step of the grid and of its refinement, and its work is that of the closed form", async () => {
  const rules = {
    untuned: { slow: () => descent({ stepSize: 0.01 }) },
    stepped: { descent },
    stepSizes: [0.01, 0.1, 1],
  };
  const contest = await hold([at(2.5), at(12), at(250)], rules);
  expect(contestTable(contest).map(({ slow, descent }) => [slow, descent])).toEqual([
    [workOf(0.025), workOf(0.3 * 2.5)],
    [workOf(0.12), workOf(1.2)],
    [Number.NaN, workOf(0.0033 * 250)],
  ]);
  expect(profileTable(contest).map((row) => [row.solved, row["least work on"]])).toEqual([
    ["2 of 3", 0],
    ["3 of 3", 3],
  ]);
});

test("a method with a step size is stopped at its budget", async () => {
  const rules = { untuned: { lbfgs }, stepped: { descent }, stepSizes: [0.01], steppedWork: { times: 3, most: 1000 } };
  const [first, second] = (await hold([at(1, 2)], rules)).outcomes;
  expect([second.work, second.run.result.gradients]).toEqual([Infinity, 3 * first.work]);
});

test("only an instance with an operator hands it out, and a method that cannot take the problem has not solved it", async () => {
  const operator = defineOperator({ name: "twice", apply: (_, v) => v.map((vi) => 2 * vi) });
  const rules = { untuned: { lbfgs, gnRsav: () => gnRsav() }, stepped: { rsav }, stepSizes: [1] };
  const { outcomes } = await hold([at(2), { ...at(2), operator }], rules);
  expect(outcomes.map(({ run }) => run && Boolean(run.result.operatorCalls))).toEqual([
    false,
    undefined,
    false,
    true,
    undefined,
    true,
  ]);
});

const made = (costs, instances = [at(1, 1), at(2, 1), at(1, 2), at(2, 2)]) => {
  const outcomes = instances.flatMap((instance, k) =>
    Object.entries(costs).map(([label, all]) => ({ label, instance, work: all[k], seconds: all[k] })),
  );
  return { instances, labels: Object.keys(costs), outcomes, description: "" };
};

const BY_HAND = made({ a: [10, 40, Infinity, Infinity], b: [20, 10, 7, Infinity] });

test("a profile is the share of all problems within each ratio, and a problem that none solved counts against all", () => {
  const shareAt = ({ x, y }, ratio) => y[x.findLastIndex((each) => each <= ratio)];
  const [a, b] = profileFigure(BY_HAND).data;
  expect([1, 1.9, 2, 4, 32].map((ratio) => [shareAt(a, ratio), shareAt(b, ratio)])).toEqual([
    [0.25, 0.5],
    [0.25, 0.5],
    [0.25, 0.75],
    [0.5, 0.75],
    [0.5, 0.75],
  ]);
});

test("the map has each winner in its place", () => {
  const { annotations } = winnerMap(BY_HAND, "", { x: "curvature", y: "start" }).layout;
  expect(annotations.map(({ x, y, text }) => [x, y, text])).toEqual([
    [0, 0, "a<br>10"],
    [1, 0, "b<br>10 (40)"],
    [0, 1, "b<br>7 (unsolved)"],
    [1, 1, "none"],
  ]);
});

test("seeds that share a cell of the map give their median, and the table tells them apart", () => {
  const instances = [0, 1, 2].map((seed) => ({ ...at(1), seed }));
  const contest = made({ a: [1, 30, 40], b: [20, 10, Infinity] }, instances);
  expect(winnerMap(contest, "", { x: "curvature", y: "start" }).layout.annotations.map(({ text }) => text)).toEqual([
    "b<br>20 (30)",
  ]);
  expect(contestTable(contest)[2].problem).toBe("parabola, curvature = 1, start = 1, seed 2");
});

const withGradient = (name, start, gradient) => ({
  problem: defineProblem({
    name,
    make: () => ({
      objective: {
        valueAndGradient: ([x, y]) => ({
          value: (x * x - 1) ** 2 + y * y,
          gradient: gradient(4 * x * (x * x - 1), 2 * y),
        }),
      },
      start,
    }),
  }),
});

test("a broken problem does not pass for solved", async () => {
  const spy = spyOnWarnings();
  const rules = { untuned: { lbfgs } };
  await expect(hold([withGradient("settled", [1, 0], (a, b) => [a, b])], rules)).rejects.toThrow(
    /no run lowers f on settled/,
  );
  expect((await hold([withGradient("saddle", [0, 0], (a, b) => [a, b])], rules)).outcomes[0].work).toBe(Infinity);
  expect(spy).not.toHaveBeenCalled();
  await hold([withGradient("half", [2, 3], (a) => [a, 0])], rules);
  expect(spy.mock.calls[0][0]).toMatch(/stalls on half.*gradient/);
});

test("mistakes are named", async () => {
  await expect(hold([at(1)], { untuned: { mine: lbfgs() } })).rejects.toThrow(/untuned.mine must be a function/);
  await expect(hold([], { untuned: { lbfgs } })).rejects.toThrow(/list of instances/);
  await expect(hold([{ problem: parabola, seeds: [1, 2] }], { untuned: { lbfgs } })).rejects.toThrow(
    /unknown option "seeds"/,
  );
  await expect(hold([at(1), at(1)], { untuned: { lbfgs } })).rejects.toThrow(/in the list twice/);
  await expect(hold([at(1)], { untuned: { lbfgs }, stepped: { fixed: () => descent() } })).rejects.toThrow(
    /ignores its stepSize/,
  );
  expect(() => contestTable(BY_HAND, undefined, "time")).toThrow(/cost must be "work" or "seconds"/);
  expect(() => contestTable(BY_HAND, "seconds")).toThrow(/labels must be a list/);
  expect(() => contestTable(BY_HAND, ["c"])).toThrow(/no "c". It has a, b/);
  expect(() => winnerMap(BY_HAND, "", { x: "n", y: "start" })).toThrow(/setting n/);
});
