import fc from "fast-check";
import { Matrix, solve as solveDense } from "ml-matrix";
import { autoRsav, definePde, gnRsav, lbfgs, leastSquares, minimize, solve, ssBroyden } from "nrsav";
import { afterEach, describe, expect, test, vi } from "vitest";
import { runOne } from "../../dist/runs/perform";
import { distance, inner, normals, randomMatrix, rosenbrock, seeded, TINY_BURGERS, times } from "../support";
import { CURVE_FITS } from "./curve-fits";

afterEach(() => vi.restoreAllMocks());

const digitsOf = (x, answer) => -Math.log10(Math.max(...answer.map((value, i) => Math.abs(x[i] / value - 1))));
const valley = ([x, y]) => [1 - x, 10 * (y - x * x)];

function linearFit(rows, size, seed) {
  const [matrix, y] = [randomMatrix(rows, size, seed), normals(rows, seed + 1)];
  const residuals = (b) => times(matrix, b).map((value, k) => value - y[k]);
  const answer = solveDense(matrix, Matrix.columnVector([...y])).to1DArray();
  return { matrix, answer, residuals, fit: leastSquares({ residuals, jacobian: () => matrix.to2DArray() }) };
}

test("a fit whose JᵀJ has no digits left still reaches its exact answer, in a few dozen steps", async () => {
  // The powers up to t¹³ on [0, 1] have a condition number of 4e9.
  const t = Array.from({ length: 40 }, (_, k) => k / 39);
  const answer = normals(14, 0);
  const powers = t.map((at) => Array.from(answer, (_, k) => at ** k));
  const y = powers.map((row) => inner(row, answer));
  const fit = leastSquares({ residuals: (b) => powers.map((row, k) => inner(row, b) - y[k]), jacobian: () => powers });
  const { x } = await minimize(fit, new Float64Array(14), gnRsav(), { iterations: 90, until: { value: 0 } });
  expect(distance(x, answer)).toBeLessThan(1e-5);
});

async function warningsOf(work) {
  const warnings = [];
  vi.spyOn(process, "emitWarning").mockImplementation((text) => warnings.push(text));
  return { result: await work(), warnings: warnings.join("\n") };
}

test("on linear residuals a step is the paper's RSAV step with L = 2JᵀJ", async () => {
  const { matrix, fit } = linearFit(12, 5, 1);
  const start = normals(5, 3);
  const { x, history } = await minimize(fit, start, gnRsav(), { iterations: 1 });
  const [{ value, gradient }, { stepSize }] = [fit.valueAndGradient(start), history[1]];
  const product = matrix.transpose().mmul(matrix);
  const a = Matrix.diag(product.diag()).add(Matrix.mul(product, 2 * stepSize));
  const direction = solveDense(a, Matrix.columnVector([...gradient])).to1DArray();
  const rTildeOverR = 1 / (1 + (stepSize * inner(gradient, direction)) / (2 * (value + 1e4 * value)));
  expect(
    distance(
      x,
      start.map((xi, i) => xi - stepSize * rTildeOverR * direction[i]),
    ),
  ).toBeLessThan(1e-13);
});

test.each([1, 7, 50, 51, 130])("a linear fit of %i parameters ends at the dense solution", async (size) => {
  const { fit, answer } = linearFit(2 * size + 3, size, size);
  const { x, stop } = await minimize(fit, new Float64Array(size), gnRsav());
  expect(stop).toBe("converged");
  expect(distance(x, answer)).toBeLessThan(1e-7);
});

describe.each(["differences", "a Jacobian"])("with %s", (source) => {
  test.each(CURVE_FITS)(
    "it fits $name to six digits, and f never rises",
    async ({ residuals, jacobian, start, answer }) => {
      const fit = leastSquares(source === "differences" ? { residuals } : { residuals, jacobian });
      const { result, warnings } = await warningsOf(() => minimize(fit, start, gnRsav()));
      // The two decays may change places.
      const swapped = [...answer.slice(2), ...answer.slice(0, 2)];
      expect(Math.max(digitsOf(result.x, answer), digitsOf(result.x, swapped))).toBeGreaterThan(6);
      expect([result.stop, warnings]).toEqual(["converged", ""]);
      // The last row may be the test of convergence's, which works at the rounding of f.
      const values = result.history.slice(0, -1).map(({ value }) => value);
      expect(values).toEqual(values.toSorted((a, b) => b - a));
    },
  );
});

test("the units of the parameters and of the residuals do not matter", async () => {
  const unit = fc.integer({ min: -12, max: 12 }).map((power) => 10 ** power);
  const property = fc.asyncProperty(unit, unit, unit, async (ofX, ofY, ofR) => {
    const fit = leastSquares({ residuals: ([x, y]) => valley([x / ofX, y / ofY]).map((r) => r * ofR) });
    const { x, stop, iterations } = await minimize(fit, [-1.2 * ofX, ofY], gnRsav());
    expect([stop, digitsOf(x, [ofX, ofY]) > 9, iterations < 40]).toEqual(["converged", true, true]);
  });
  await fc.assert(property, seeded);
});

test("differences find the step for a parameter that is zero, and for one that is a date", async () => {
  const days = Array.from({ length: 30 }, (_, k) => 2_460_000 + k / 10);
  const pulse = ([height, centre, level], day) => level + height * Math.exp(-((day - centre) ** 2));
  const residuals = (b) => days.map((day) => pulse(b, day) - pulse([3, 2_460_001.3, 1e-3], day));
  const { x } = await minimize(leastSquares({ residuals }), [1, 2_460_002, 0], gnRsav());
  expect(distance(x, [3, 2_460_001.3, 1e-3])).toBeLessThan(1e-8);
});

test("a step to where the residuals are NaN is shortened", async () => {
  const { x, stop } = await minimize(leastSquares({ residuals: ([b]) => [Math.log(b) + 5] }), [10], gnRsav());
  expect([stop, x[0]]).toEqual(["converged", expect.closeTo(Math.exp(-5), 14)]);
});

test.each([lbfgs(), ssBroyden(), autoRsav()])("$name accepts a fit too", async (method) => {
  const { x } = await minimize(leastSquares({ residuals: valley }), [-1.2, 1], method);
  expect(distance(x, [1, 1])).toBeLessThan(1e-6);
});

describe("it does not keep quiet about", () => {
  test.each([gnRsav(), autoRsav(), lbfgs(), ssBroyden()])(
    "parameters that the residuals do not determine, with $name",
    async (method) => {
      const residuals = ([a, b, c]) => [1, 2, 3, 4].map((t) => a * b * t + c - t * t);
      const { result, warnings } = await warningsOf(() => minimize(leastSquares({ residuals }), [1, 2, 0], method));
      expect([result.x[0] * result.x[1], result.x[2]]).toEqual([expect.closeTo(5, 6), expect.closeTo(-5, 6)]);
      for (const text of [result.message, warnings]) expect(text).toContain("do not determine b[0], b[1] here");
    },
  );

  test("a fit with no minimum", async () => {
    const { stop } = await minimize(leastSquares({ residuals: ([b]) => [1 / b, 1] }), [1], gnRsav());
    expect(stop).not.toBe("converged");
  });
});

test.each([
  [{}, /residuals.*function/],
  [{ residuals: valley, jacobain: valley }, /unknown option "jacobain"/],
  [{ residuals: () => 3 }, /non-empty array of numbers, not 3/],
  [{ residuals: () => [] }, /non-empty array/],
  [{ residuals: async () => [1] }, /non-empty array of numbers, not Promise/],
  [{ residuals: () => [1, "2"] }, /entry 1 .* '2'/],
  [{ residuals: () => [1, Number.NaN] }, /finite at the start/],
  [{ residuals: ([x]) => (x === 1 ? [1, 2] : [1]) }, /must have length 2, but has length 1/],
  [{ residuals: valley, jacobian: () => [[1, 2]] }, /a row for each of the 2 residuals/],
  [{ residuals: valley, jacobian: () => [[1], [2]] }, /row 0 of the Jacobian must have length 2/],
])("a bad definition is refused by its cause: %#", async (definition, message) => {
  await expect(async () => minimize(leastSquares(definition), [1, 2], gnRsav())).rejects.toThrow(message);
});

describe("before anything runs, it refuses", () => {
  test("an objective with no residuals", async () => {
    await expect(minimize(rosenbrock(), [0, 0], gnRsav())).rejects.toThrow(/no residuals.*leastSquares/);
  });

  test("a matrix that would not fit", async () => {
    const residuals = vi.fn((b) => b);
    const run = minimize(leastSquares({ residuals }), new Float64Array(100_000), gnRsav());
    await expect(run).rejects.toThrow(/100000 parameters and 100000 residuals needs dense matrices of 80000 MB/);
    expect(residuals).toHaveBeenCalledOnce();
  });

  test.each([
    [{ problem: "quadratic" }, /quadratic has no residuals/],
    [{ problem: "burgers", settings: TINY_BURGERS, precision: "float32" }, /needs float64/],
    [{ problem: "burgers", settings: { width: 200 } }, /needs dense matrices/],
  ])("the run %j", async (request, message) => {
    const onProgress = vi.fn();
    await expect(runOne({ ...request, method: gnRsav(), iterations: 1 }, { onProgress })).rejects.toThrow(message);
    expect(onProgress).not.toHaveBeenCalled();
  });
});

test("it solves a PDE with an unknown coefficient", async () => {
  const exact = ({ x, t }) => Math.sin(Math.PI * x) * Math.exp(-0.3 * Math.PI ** 2 * t);
  const data = [0.2, 0.5, 0.7].flatMap((x) => [0.1, 0.4].map((t) => ({ x, t, u: exact({ x, t }) })));
  const pde = definePde({
    domain: { x: [0, 1], t: [0, 0.5] },
    unknowns: { k: 1 },
    residual: ({ u_t, u_xx, k }) => u_t - k * u_xx,
    conditions: { start: { at: { t: 0 }, u: exact }, ends: { at: { x: [0, 1] }, u: 0 }, measured: { data } },
    exact,
    network: { hiddenLayers: 2, width: 10 },
    points: 400,
  });
  const { unknowns, relativeL2, check } = await solve(pde, { method: gnRsav(), iterations: 100 });
  expect([unknowns.k, relativeL2 < 1e-5, check.ok]).toEqual([expect.closeTo(0.3, 5), true, true]);
});
