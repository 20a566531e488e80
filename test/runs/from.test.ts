// Opening stored runs, and carrying them on.
import { copyFileSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { native, spyOnWarnings, stoppingAfter, TINY_BURGERS, temporaryFolder } from "../support";
import { everyMethod } from "./methods";

const { adam, anRsav, definePde, defineProblem, gnRsav, lbfgs, loadSolution, rsav, solve } = native("nrsav");
const { comparisonFigure, comparisonTable, readRun, readRuns, solutionOf } = native("nrsav/kit");
const { runOne } = native("#lib/runs/perform");

const PINN = { problem: "burgers", settings: TINY_BURGERS, warmup: 5, iterations: 8, seed: 2, method: adam() };
const SMALL = { problem: "quadratic", settings: { dimension: 12, outliers: 2 }, iterations: 20 };

const kept = (request, out = temporaryFolder()) => runOne(request, { out, keepsState: true });
const numbersOf = ({ result: { x, best, iterations, gradients, hessianProducts, sketches, history } }) => [
  [x, best, iterations, gradients, hessianProducts, sketches],
  history.map(({ value }) => value),
];

describe("with the same method", () => {
  test.each(everyMethod(0.1))("$name goes on to the bits of an unbroken run", async (method) => {
    const warnings = spyOnWarnings();
    const { file } = await kept({ ...PINN, method });
    const second = await kept({ problem: "burgers", from: file, method, iterations: 10 });
    const third = await kept({ problem: "burgers", from: second, method, iterations: 13 });
    expect(numbersOf(third)).toEqual(numbersOf(await runOne({ ...PINN, method, iterations: 13 })));
    expect([third.legs, warnings.mock.calls]).toEqual([undefined, []]);
  });

  test("so does a problem that draws its points anew", async () => {
    const free = {
      ...PINN,
      problem: "burgers-free",
      settings: { ...TINY_BURGERS, resampleEvery: 3 },
      method: gnRsav(),
    };
    const further = await runOne({ problem: free.problem, from: await kept(free), method: gnRsav(), iterations: 11 });
    expect(numbersOf(further)).toEqual(numbersOf(await runOne({ ...free, iterations: 11 })));
  });

  test("1,001 iterations after 1,000 cost one, and one gradient that confirms the start", async () => {
    const valueAndGradient = vi.fn(([x]) => ({ value: x * x, gradient: [2 * x] }));
    const problem = defineProblem({ name: "bowl", make: () => ({ objective: { valueAndGradient }, start: [1] }) });
    const request = { problem, method: rsav({ stepSize: 1e-4 }), until: {} };
    const from = await kept({ ...request, iterations: 1000 });
    valueAndGradient.mockClear();
    const { result } = await runOne({ ...request, from, iterations: 1001 });
    expect([valueAndGradient.mock.calls.length, result.iterations]).toEqual([2, 1001]);
  });

  test("without its state, it goes on from the weights and says so", async () => {
    const warnings = spyOnWarnings();
    const first = await kept(PINN);
    rmSync(first.file.replace(".record.", ".state."));
    const { result } = await runOne({ problem: "burgers", from: first, method: adam(), iterations: 10 });
    expect([result.iterations, result.history.slice(0, 9)]).toEqual([10, first.result.history]);
    expect(warnings.mock.calls[0][0]).toMatch(/iteration 8 with a new state, since its whole state was not stored/);
  });

  test("if the loss has changed meanwhile, no old gradient is used", async () => {
    spyOnWarnings();
    let centre = 0;
    const valueAndGradient = ([x]) => ({ value: (x - centre) ** 2, gradient: [2 * (x - centre)] });
    const problem = defineProblem({ name: "bowl", make: () => ({ objective: { valueAndGradient }, start: [1] }) });
    const from = await kept({ problem, method: lbfgs(), iterations: 20 });
    centre = 3;
    const { result } = await runOne({ problem, from, method: lbfgs(), iterations: 40 });
    expect([result.x[0], result.best.x[0]]).toEqual([expect.closeTo(3), expect.closeTo(3)]);
  });
});

describe("with another method", () => {
  test("it starts at those weights, is stored apart from a plain run, and is found again", async () => {
    const out = temporaryFolder();
    const [first, other] = [await kept(PINN, out), await kept({ ...PINN, iterations: 7 }, out)];
    const next = (from) => kept({ problem: "burgers", from, method: lbfgs(), iterations: 3 }, out);
    const runs = [await next(first), await next(first.file), await next(other)];
    expect(runs.map(({ origin }) => origin)).toEqual(["computed", "recorded", "computed"]);
    expect([runs[0].result.history[0].value, runs[0].spec.seed]).toEqual([first.result.value, 2]);
    expect((await kept({ ...PINN, method: lbfgs(), iterations: 3 }, out)).origin).toBe("computed");
  });

  test("tables and figures count every leg, and pool the seeds", async () => {
    const chains = [];
    for (const seed of [0, 1]) {
      const first = await runOne({ ...SMALL, seed, method: anRsav({ stepSize: 0.1, rank: 3 }) });
      const second = await runOne({ ...SMALL, from: first, method: adam(), iterations: 4 });
      const { file } = await kept({ ...SMALL, from: second, method: rsav({ stepSize: 0.1 }), iterations: 2 });
      chains.push([first, second, readRun(file)]);
    }
    const workOf = (chain) => chain.reduce((sum, { result }) => sum + result.gradients + result.hessianProducts, 0);
    expect(comparisonTable(chains.map((chain) => chain[2]))).toMatchObject([
      {
        method: "RSAV after 20 of AN-RSAV, Δt = 0.1 and 4 of Adam",
        seeds: 2,
        iterations: 26,
        "gradient-equivalents": (workOf(chains[0]) + workOf(chains[1])) / 2,
      },
    ]);
    expect([...comparisonFigure([chains[0][2]], "", { against: "iterations" }).data[0].x]).toEqual([24, 25, 26]);
  });

  test("a setting that is given replaces the earlier one", async () => {
    const request = { problem: "burgers", from: await runOne(PINN), settings: { viscosity: 0.5 } };
    const { spec, legs } = await runOne({ ...request, method: adam(), iterations: 1 });
    expect([spec.problem.settings, legs.length]).toMatchObject([{ ...TINY_BURGERS, viscosity: 0.5 }, 1]);
  });

  test("it keeps the Fourier features of an automatic solve, and trains the loss as it is written", async () => {
    spyOnWarnings();
    const pde = definePde({
      domain: { x: [0, 1] },
      residual: ({ x, u_xx }) => u_xx + 3600 * Math.sin(60 * x),
      conditions: { left: { at: { x: 0 }, u: 0 }, right: { at: { x: 1 }, u: Math.sin(60) } },
      network: { hiddenLayers: 1, width: 4 },
    });
    const first = await solve(pde, { iterations: 5, out: temporaryFolder(), allowFailure: true });
    const second = await solve(pde, { from: first.tried[0].file, method: lbfgs(), iterations: 0 });
    expect([first.tried[0].waves.length, second.tried, second.at({ x: 0.3 })]).toEqual([1, [], first.at({ x: 0.3 })]);
  });
});

test.each([
  [{ iterations: 8 }, /has made 8. For 8 more, give 16/],
  [{ settings: { width: 6 } }, /from has 51 weights, but burgers has 67/],
  [{ problem: "quadratic" }, /from has 51 weights, but quadratic has/],
  [{ warmup: 5 }, /takes no warmup/],
  [{ from: "nothing.json" }, /nothing.json does not exist/],
  [{ from: "." }, /is a folder/],
  [{ from: { x: [1] } }, /from must be a run with its weights/],
  [{ from: null }, /from must be a run with its weights/],
])("%j is refused", async (change, message) => {
  const request = { problem: "burgers", from: await runOne(PINN), method: adam(), iterations: 9 };
  await expect(runOne({ ...request, ...change })).rejects.toThrow(message);
});

test("what a PDE states comes before the earlier run's settings, and an automatic solve gets a new budget", async () => {
  spyOnWarnings();
  const decay = (width, points) =>
    definePde({
      domain: { t: [0, 1] },
      residual: ({ u, u_t }) => u_t + u,
      conditions: { start: { at: { t: 0 }, u: 1 } },
      network: { hiddenLayers: 1, width },
      points,
    });
  const { tried } = await solve(decay(4, 40), { iterations: 6, out: temporaryFolder(), allowFailure: true });
  const options = { from: tried[0].file, iterations: 3, allowFailure: true };
  await expect(solve(decay(5, 40), options)).rejects.toThrow(/from has 13 weights, but pde has 16/);
  for (const points of [40, 60])
    expect((await solve(decay(4, points), options)).tried).toMatchObject([
      { collocationPoints: points, iterations: 3 },
    ]);
});

test("a setting that no record holds must be given again", async () => {
  const make = ({ centre }) => ({
    objective: { valueAndGradient: ([x]) => ({ value: (x - centre[0]) ** 2, gradient: [2 * (x - centre[0])] }) },
    start: [5],
  });
  const problem = defineProblem({ name: "bowl", defaults: { centre: Float64Array.of(0) }, make });
  const settings = { centre: Float64Array.of(2) };
  const first = await kept({ problem, settings, method: adam(), iterations: 1 });
  const request = { problem, method: lbfgs(), iterations: 20 };
  await expect(runOne({ ...request, from: first.file })).rejects.toThrow(/had its own centre/);
  for (const more of [{ from: first }, { from: first.file, settings }])
    expect((await runOne({ ...request, ...more })).result.x[0]).toBeCloseTo(2);
});

test("a checkpoint opens as a run and as a solution, and a folder gives its records and checkpoints", async () => {
  const out = temporaryFolder();
  const stopped = await runOne({ ...PINN, warmup: 0, iterations: 99 }, { out, signal: stoppingAfter(8) });
  const finished = await kept({ ...PINN, warmup: 0, iterations: stopped.result.iterations }, out);
  const opened = readRun(stopped.file);
  expect([opened.result.stop, opened.result.x]).toEqual(["aborted", finished.result.x]);
  const point = { x: 0.3, t: 0.4 };
  expect([loadSolution(stopped.file).at(point), solutionOf(opened).at(point)]).toEqual(
    Array(2).fill(solutionOf(finished).at(point)),
  );
  expect([
    readdirSync(out).length,
    readRuns(out)
      .map(({ file }) => file)
      .sort(),
  ]).toEqual([3, [finished.file, stopped.file].sort()]);

  copyFileSync(stopped.file, join(out, "renamed"));
  expect(readRun(join(out, "renamed")).result).toEqual(opened.result);
  expect(() => readRuns(join(out, "nothing"))).toThrow(/no folder/);
});
