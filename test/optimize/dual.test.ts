// The Gauss–Newton system in the residuals' space, against dense matrices.
import { inverse, Matrix } from "ml-matrix";
import { definePde, gnRsav, leastSquares, minimize, solve } from "nrsav";
import { expect, test } from "vitest";
import { dualEquations } from "../../dist/kernel/dual";
import { storeJacobian } from "../../dist/kernel/jacobian";
import { equationsFor } from "../../dist/optimize/gauss-newton/linear-solver";
import { describeUndetermined } from "../../dist/optimize/gauss-newton/undetermined";
import { distance, inner, normals, randomMatrix, spyOnWarnings, temporaryFolder, times } from "../support";

const expectClose = (found, truth) => expect(distance(found, truth)).toBeLessThan(1e-10 * Math.hypot(...truth));

const rowsOf = (jacobian) => (visit) => {
  for (let k = 0; k < jacobian.rows; k++) visit(Float64Array.from(jacobian.getRow(k)));
};

test.each([
  [1, 5],
  [7, 300],
  [259, 270],
])("%i rows of %i: each damping gives the dense matrix's answers", (count, size) => {
  const jacobian = randomMatrix(count, size, 0).mulColumn(0, 0);
  const [b, r, shape] = [normals(size, 1), normals(count, 2), normals(size, 3).map(Math.exp)];
  const { diagonal, factor } = dualEquations({}, storeJacobian(count, size, rowsOf(jacobian)));
  const normal = jacobian.transpose().mmul(jacobian);
  expectClose(diagonal, normal.diag());
  for (const damping of [shape, shape.map((entry) => 30 * entry), shape.toReversed()]) {
    const [solver, truth] = [factor(damping), inverse(Matrix.add(normal, Matrix.diag([...damping])))];
    const pulled = times(jacobian.transpose(), r);
    expectClose(solver(b), times(truth, b));
    expectClose(solver.dual.stepFor(r), times(truth, pulled));
    expectClose(
      solver.dual.stepFor(r, b),
      times(
        truth,
        pulled.map((entry, i) => entry + damping[i] * b[i]),
      ),
    );
    expectClose(solver.dual.influence(b), times(jacobian, times(truth, b)));
  }
});

test.each([
  [20, 1500, true],
  [1500, 20, false],
  [90, 100, false],
])("%i residuals of %i unknowns: the residuals' space is cheaper: %s", (count, size, isDual) => {
  const { factor } = equationsFor({}, count, size, rowsOf(randomMatrix(count, size, 0)));
  expect("dual" in factor(new Float64Array(size).fill(1))).toBe(isDual);
});

function warnings() {
  const spy = spyOnWarnings();
  return () => spy.mock.calls.map(([message]) => message).join("\n");
}

test("gnRsav fits 30,000 parameters to 3 residuals, and says that they are not determined", async () => {
  const [rows, warned] = [[1, 2, 3].map((seed) => normals(30_000, seed)), warnings()];
  const fit = leastSquares({
    residuals: (b) => rows.map((row, k) => Math.sinh(inner(row, b)) - k),
    jacobian: (b) => rows.map((row, _, __, slope = Math.cosh(inner(row, b))) => row.map((entry) => slope * entry)),
  });
  const { x } = await minimize(fit, new Float64Array(30_000), gnRsav(), { until: { value: 1e-24 } });
  expectClose(
    rows.map((row) => inner(row, x)),
    [0, 1, 2].map(Math.asinh),
  );
  expect(describeUndetermined(fit.squares.linearise(x))).toMatch(/3 residuals cannot determine 30000 parameters/);
  expect(warned()).toBe("");
});

const readings = [...normals(30, 0)].map((noise, k) => ({ t: k / 15, u: Math.exp(-0.1 * k) + 0.01 * noise }));
const decay = {
  domain: { t: [0, 2] },
  unknowns: { k: 1 },
  residual: ({ u, u_t, k }) => u_t + k * u,
  conditions: { start: { at: { t: 0 }, u: 1 }, log: { data: readings } },
  points: 60,
};

test("a network past Broyden's limit is solved automatically, with the estimate and the error of a curve fit", async () => {
  const pde = definePde({ ...decay, network: { hiddenLayers: 2, width: 96 } });
  const { unknowns, standardErrors, check, attempts } = await solve(pde, { out: temporaryFolder(), iterations: 200 });
  const residuals = ([k]) => readings.map(({ t, u }) => Math.exp(-k * t) - u);
  const { x, value } = await minimize(leastSquares({ residuals }), [1], gnRsav());
  const slopes = readings.map(({ t }) => t * Math.exp(-x[0] * t));
  const error = Math.sqrt(value / (readings.length - 1) / inner(slopes, slopes));
  expect([check.ok, attempts.length]).toEqual([true, 1]);
  expect(Math.abs(unknowns.k - x[0])).toBeLessThan(error / 20);
  expect(standardErrors.k / error).toBeCloseTo(1, 1);
});

test("a solve that cannot be automatic says so, unless a method was chosen", async () => {
  const [warned, pde] = [warnings(), definePde({ ...decay, network: { hiddenLayers: 1, width: 3 } })];
  await solve(pde, { precision: "float32", warmup: 0, iterations: 1 });
  expect(warned()).not.toMatch(/no automatic solve/);
  await solve(pde, { precision: "float32", iterations: 1 });
  expect(warned()).toMatch(/no automatic solve, since the arithmetic is float32.*ssBroyden/);
});
