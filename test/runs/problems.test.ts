import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { adam, anRsav, gnRsav, hRsav, minimize, nRsav } from "nrsav";
import { burgersReference, coleHopf, quadratic } from "nrsav/kit";
import { expect, test } from "vitest";
import { u } from "../../dist/autodiff/expression";
import { seededRandom } from "../../dist/base/random";
import { kernelEngine } from "../../dist/engines/kernel";
import { layersOf, xavierWeights } from "../../dist/network/layers";
import { burgersModel, burgersSettings } from "../../dist/problems/burgers/burgers";
import { genericWeights } from "../../dist/problems/burgers/engine-check";
import { referenceError } from "../../dist/problems/burgers/error";
import { radauStepper } from "../../dist/problems/burgers/radau";
import { implicitEulerValue } from "../../dist/problems/quadratic";
import { runOne } from "../../dist/runs/perform";
import { planRuns } from "../../dist/runs/plan";
import { runName } from "../../dist/runs/spec";
import { TINY_BURGERS } from "../support";

test("Cole–Hopf gives the slope that Basdevant et al. (1986) publish", () => {
  expect(coleHopf(1e-7, 1.6037 / Math.PI) / 1e-7).toBeCloseTo(-152.00516, 3);
});

test("Cole–Hopf is right to 1e-14 against its series of Bessel functions, which mpmath summed in 90 digits", () => {
  for (const [x, t, u] of [
    [-0.5, 0.1, 0.952789795476363],
    [0.004, 0.35, -0.23445861056277786],
    [0.004, 0.5, -0.5403746222442002],
    [0.02, 0.75, -0.8523589011446916],
    [0.9, 0.99, -0.07627337615609388],
  ])
    expect(Math.abs(coleHopf(x, t) - u)).toBeLessThan(1e-14);
});

test("the reference is within 1e-7 of Cole–Hopf on the whole grid", () => {
  const { x, t, values } = burgersReference();
  const gaps = values.map((value, k) => Math.abs(value - coleHopf(x[k % 256], t[Math.floor(k / 256)])));
  expect(gaps.length).toBe(25_600);
  expect(Math.max(...gaps)).toBeLessThan(1e-7);
});

test("Radau IIA has order 5", () => {
  const [coarse, fine] = [4, 8].map((steps) => {
    const step = radauStepper((y) => y.map((yi) => -2 * yi), new Matrix([[-2]]), 1 / steps);
    let y = Float64Array.of(1);
    for (let n = 0; n < steps; n++) y = step(y);
    return Math.abs(y[0] - Math.exp(-2));
  });
  expect(Math.log2(coarse / fine)).toBeCloseTo(5, 0);
});

test("the PINN has the paper's size, with Xavier weights", () => {
  const { widths, terms } = burgersModel(burgersSettings({}), 0);
  expect(terms.map(({ points }) => points.length / 2)).toEqual([10_000, 200, 200]);
  const weights = xavierWeights(widths, seededRandom(0, "weights"));
  expect(weights.length).toBe(3441);
  const { offset, biasOffset } = layersOf(widths)[4];
  const matrix = weights.subarray(offset, biasOffset);
  expect(matrix.reduce((sum, w) => sum + w * w, 0) / 400).toBeCloseTo(2 / 40, 2);
  expect(weights[biasOffset]).toBe(0);
});

test("the residuals are those of the equation, by differences of the network", () => {
  const model = burgersModel(burgersSettings(TINY_BURGERS), 0);
  const weights = genericWeights(model, 0);
  const residualsOf = (terms) =>
    kernelEngine()
      .objective({ ...model, terms }, "float64")
      .residuals(weights);
  const net = (x, t) => residualsOf([{ residual: u, points: Float64Array.of(x, t), weight: 1 }])[0];
  const [[x, t], [x0, t0], [edge, when]] = model.terms.map(({ points }) => points);
  const h = 1e-4;
  const [ut, ux] = [(net(x, t + h) - net(x, t - h)) / (2 * h), (net(x + h, t) - net(x - h, t)) / (2 * h)];
  const uxx = (net(x + h, t) - 2 * net(x, t) + net(x - h, t)) / h ** 2;
  const [interior, initial, boundary] = model.terms.map((term) => residualsOf([term])[0]);
  expect(interior).toBeCloseTo(ut + net(x, t) * ux - (0.01 / Math.PI) * uxx, 7);
  expect([t0, Math.abs(edge)]).toEqual([0, 1]);
  expect(initial).toBeCloseTo(net(x0, 0) + Math.sin(Math.PI * x0), 12);
  expect(boundary).toBeCloseTo(net(edge, when), 12);
});

test("the zero network has a relative error of 1", () => {
  const { values } = burgersReference();
  const errors = referenceError(kernelEngine(), { widths: [2, 1] }, "float64").metrics(new Float64Array(3));
  expect(errors.relativeL2).toBeCloseTo(1, 12);
  expect(errors.mse).toBeCloseTo(values.reduce((sum, value) => sum + value ** 2, 0) / values.length, 12);
});

test("the quadratic's matrix has the stated spectrum", () => {
  const { entries } = quadratic(0, { dimension: 30, outliers: 4 });
  const found = new EigenvalueDecomposition(Matrix.from1DArray(30, 30, [...entries])).realEigenvalues.toSorted(
    (a, b) => b - a,
  );
  for (const outlier of found.slice(0, 4)) expect(outlier > 1 && outlier < 10).toBe(true);
  for (const [i, value] of found.slice(4).entries()) expect(value).toBeCloseTo((i + 1) ** -2, 12);
});

test.each([hRsav({ stepSize: 10 }), nRsav({ stepSize: 10, rank: 15 }), anRsav({ stepSize: 10, rank: 15 })])(
  "$name follows implicit Euler on the paper's quadratic",
  async (method) => {
    const problem = quadratic(7);
    const { value } = await minimize(problem.objective, problem.start, method, { iterations: 300 });
    expect(Math.abs(value / implicitEulerValue(problem, 10, 300) - 1)).toBeLessThan(0.05);
  },
);

test.each([1e-4, 4e-4, 0.05, 10])("at ν = %d, Cole–Hopf solves the equation and its conditions", (nu) => {
  const at = (x, t) => coleHopf(x, t, nu);
  for (const [x, t] of [
    [0.3, 0.02],
    [-0.6, 0.5],
    [0.1, 0.9],
  ]) {
    const [h, k] = [1e-3, 1e-5];
    const [left, here, right] = [x - h, x, x + h].map((place) => at(place, t));
    const residual =
      (at(x, t + k) - at(x, t - k)) / (2 * k) +
      (here * (right - left)) / (2 * h) -
      (nu * (left - 2 * here + right)) / h ** 2;
    expect([residual, at(x, 0) + Math.sin(Math.PI * x), at(1, t)]).toEqual([
      expect.closeTo(0, 4),
      expect.closeTo(0, 12),
      expect.closeTo(0, 10),
    ]);
  }
});

test.each(["burgers", "burgers-free"])("the loss and the error of %s follow its viscosity", async (problem) => {
  const settings = { hiddenLayers: 2, width: 8, collocationPoints: 300, viscosity: 0.3 };
  const { result, spec } = await runOne({ problem, settings, method: gnRsav(), iterations: 60 });
  expect([spec.problem.settings.viscosity, result.history.at(-1).metrics.relativeL2 < 3e-3]).toEqual([0.3, true]);
});

test("a setting at the paper's value names the paper's run", async () => {
  const nameOf = async (problem, settings) =>
    runName((await planRuns([{ problem, settings, method: adam(), iterations: 1 }], {}))[0]);
  expect(await nameOf("burgers", { viscosity: 0.01 / Math.PI })).toBe(await nameOf("burgers"));
  expect(await nameOf("quadratic", { start: "normal" })).toBe(await nameOf("quadratic"));
});

test("the quadratic's start is a setting, which leaves its Hessian alone", () => {
  const of = (start) => quadratic(3, { dimension: 3, outliers: 1, start });
  expect([[...of("ones").start], [...of(-2).start], [...of([1, 2, 3]).start]]).toEqual([
    [1, 1, 1],
    [-2, -2, -2],
    [1, 2, 3],
  ]);
  expect(of("uniform").entries).toEqual(of().entries);
  expect(() => of([1])).toThrow(/start must have 3 entries/);
});
