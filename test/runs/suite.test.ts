import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { autoRsav, gnRsav, lbfgs, minimize, ssBroyden } from "nrsav";
import { gridLaplacian, loadProblem, suite } from "nrsav/kit";
import { describe, expect, test } from "vitest";
import { CLASSICAL_FUNCTIONS } from "../../dist/problems/suite/classical-functions";
import { TUNING } from "../../dist/problems/suite/halves";
import { runOne } from "../../dist/runs/perform";
import { distance, inner, normals, nrsav, temporaryFolder } from "../support";

/** As Moré, Garbow and Hillstrom print them. The others are 0. */
const MINIMA = {
  "freudenstein-roth": 48.9842,
  "jennrich-sampson": 124.362,
  bard: 8.21487e-3,
  gaussian: 1.12793e-8,
  meyer: 87.9458,
  "kowalik-osborne": 3.07505e-4,
  "brown-dennis": 85822.2,
  "osborne-1": 5.46489e-5,
  "osborne-2": 4.01377e-2,
  watson: 1.39976e-6,
  "penalty-1": 7.08765e-5,
  "penalty-2": 2.9366e-4,
  "linear-full-rank": 20 - 10,
  "linear-rank-1": (20 * 19) / (2 * 41),
  "linear-rank-1-with-zeros": (400 + 60 - 6) / (2 * 37),
  chebyquad: 3.51687e-3,
};

test.each(Object.keys(CLASSICAL_FUNCTIONS))("%s has its published minimum", async (name) => {
  const { objective, start } = await loadProblem({ problem: "mgh", settings: { name } });
  const results = await Promise.all(
    [gnRsav(), ssBroyden()].map((method) => minimize(objective, start, method, { iterations: 600, until: {} })),
  );
  const minimum = MINIMA[name] ?? 0;
  expect(Math.abs(Math.min(...results.map(({ value }) => value)) - minimum)).toBeLessThan(1e-5 * minimum + 1e-20);
});

test("a farther start is a multiple of the usual one, or of ones if that is 0", async () => {
  const startOf = async (name) => (await loadProblem({ problem: "mgh", settings: { name, distance: 10 } })).start;
  expect([[...(await startOf("rosenbrock"))], (await startOf("watson"))[3]]).toEqual([[-12, 10], 10]);
});

describe.each([
  ["logistic-regression", { samples: 300, features: 130, decay: 4, condition: 10 }],
  ["kernel-logistic", { samples: 20, features: 9, ridge: 1e-3 }],
  ["phase-retrieval", { unknowns: 7 }],
  ["matrix-factorisation", { side: 6, rank: 2 }],
  ["ginzburg-landau", { n: 4 }],
])("%s", (problem, settings) => {
  test("its derivatives are those of central differences", async () => {
    const { objective, start } = await loadProblem({ problem, settings, seed: 3 });
    const [x, v, h] = [normals(start.length, 1), normals(start.length, 2), 1e-5];
    const [ahead, behind] = [h, -h].map((step) => objective.valueAndGradient(x.map((xi, i) => xi + step * v[i])));
    const change = ahead.gradient.map((g, i) => (g - behind.gradient[i]) / (2 * h));
    expect(distance(objective.hessianVector(x, v), change) / Math.hypot(...change)).toBeLessThan(1e-7);
    const slope = inner(objective.valueAndGradient(x).gradient, v);
    expect((ahead.value - behind.value) / (2 * h) / slope).toBeCloseTo(1, 6);
    const unit = x.map((_, i) => Number(i === 5));
    const column = objective.hessianColumns?.(v, [2, 5])[1];
    if (column) expect(distance(column, objective.hessianVector(v, unit))).toBeLessThan(1e-12);
  });

  test("the seed decides it", async () => {
    const values = [];
    for (const seed of [0, 1, 0])
      values.push((await runOne({ problem, settings, seed, method: lbfgs(), iterations: 2 })).result.value);
    expect([values[1] === values[0], values[2]]).toEqual([false, values[0]]);
  });
});

test("the logistic spectrum falls by `condition` over `decay` eigenvalues", async () => {
  const settings = { samples: 2000, features: 100, decay: 10, condition: 1e5 };
  const { objective, start } = await loadProblem({ problem: "logistic-regression", settings });
  const hessian = new Matrix(objective.hessianColumns(start, [...start.keys()]).map((column) => [...column]));
  const values = new EigenvalueDecomposition(hessian, { assumeSymmetric: true }).realEigenvalues.toReversed();
  for (const i of [0, 5, 10, 99])
    expect(Math.abs(Math.log((4 * values[i]) / (1e5 ** (-i / 10) + 1e-5)))).toBeLessThan(0.5);
});

test.each([2, 16])("the Laplacian on %i² nodes has the closed form's eigenvalues, and its solve inverts it", (n) => {
  const [{ apply, solve }, b] = [gridLaplacian({ epsilon: 0.3 }), normals(n * n, 0)];
  const mode = b.map((_, k) => Math.cos((2 * Math.PI * ((k % n) + 3 * Math.floor(k / n))) / n));
  const eigenvalue = 0.09 * 4 * n * n * (Math.sin(Math.PI / n) ** 2 + Math.sin((3 * Math.PI) / n) ** 2);
  expect(
    distance(
      apply(b, mode),
      mode.map((entry) => eigenvalue * entry),
    ),
  ).toBeLessThan(1e-10);
  const y = solve(b, b, 7);
  expect(
    distance(
      apply(b, y).map((entry, k) => y[k] + 7 * entry),
      b,
    ),
  ).toBeLessThan(1e-10);
});

test("bad settings are named", async () => {
  await expect(loadProblem({ problem: "ginzburg-landau", settings: { n: 48 } })).rejects.toThrow(
    /n must be a power of two/,
  );
  await expect(loadProblem({ problem: "mgh", settings: { name: "woods" } })).rejects.toThrow(/"wood"/);
  const run = runOne({ problem: "phase-retrieval", method: autoRsav({ operator: gridLaplacian() }), iterations: 1 });
  await expect(run).rejects.toThrow(/needs n × n unknowns/);
});

test("no instance is in both halves", () => {
  const keysOf = ({ small, large }) =>
    [...small, ...large].map(({ problem, settings, seed }) => settings.name ?? `${problem} ${seed}`);
  expect(keysOf(TUNING).filter((key) => keysOf(suite).includes(key))).toEqual([]);
});

test("the command line runs one, and verifies its record", async () => {
  const out = temporaryFolder();
  const ran = await nrsav(["run", "mgh", "--setting", "name=wood", "--method", "auto-rsav", "--out", out]);
  expect([ran.code, ran.stdout + ran.stderr]).toEqual([0, expect.stringContaining("converged")]);
  expect((await nrsav(["verify", out])).stdout).toContain("1 of 1 records passed, 1 of them with a replay");
});
