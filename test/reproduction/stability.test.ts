import { EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import { minimize, nRsav } from "nrsav";
import { nystromApproximation, outcomeMap } from "nrsav/kit";
import { expect, test } from "vitest";
import { stabilityAt } from "../../dist/reproduction/paper/stability";
import { bowl, normals, positiveMatrix } from "../support";

const eigenvaluesOf = (matrix) => new EigenvalueDecomposition(matrix).realEigenvalues.toSorted((a, b) => b - a);

test.each([0, 1, 2])("the spectrum and Δt·λmax(A⁻¹H) are those of dense matrices, seed %i", (seed) => {
  const hessian = positiveMatrix(9, 9, seed);
  const stepSizes = [0.01, 1, 8];
  const found = stabilityAt(
    bowl(hessian),
    normals(9, seed),
    { eigenvalues: 4, stepSizes, ranks: [4], sketches: 1 },
    seed,
  );
  expect(found.eigenvalues).toEqual(
    eigenvaluesOf(hessian)
      .slice(0, 4)
      .map((value) => expect.closeTo(value, 8)),
  );
  const sketch = new Matrix(nystromApproximation(hessian.to2DArray(), 4, seed).matrix);
  const dense = (stepSize) =>
    stepSize * eigenvaluesOf(solve(Matrix.eye(9).add(Matrix.mul(sketch, stepSize)), hessian))[0];
  expect(found.amplification).toEqual([stepSizes.map((stepSize) => [expect.closeTo(dense(stepSize), 6)])]);
});

test.each([
  [1.9, true],
  [2.1, false],
])("where that product is %s, a small error shrinks: %s", async (stepSize, shrinks) => {
  // Each sketch takes one of 200 equal curvatures, so the others feel the whole step.
  const [objective, start] = [bowl(Matrix.eye(200)), normals(200, 0).map((x) => 1e-6 * x)];
  const { amplification } = stabilityAt(
    objective,
    start,
    { eigenvalues: 1, stepSizes: [stepSize], ranks: [1], sketches: 1 },
    0,
  );
  expect(amplification[0][0][0]).toBeCloseTo(stepSize, 8);
  const { value, history } = await minimize(objective, start, nRsav({ stepSize, rank: 1 }), { iterations: 20 });
  expect(value < history[0].value).toBe(shrinks);
});

test("the map counts only runs that ended below their start, and marks the paper's point", () => {
  const run = (stepSize, stop, value) => ({
    spec: { method: { settings: { stepSize, rank: 30 } } },
    result: { stop, value, history: [{ value: 1 }] },
  });
  const runs = [run(8, "collapsed", 0.5), run(8, "iterations", 2), run(1, "iterations", 0.5), run(1, "nonFinite", 0.5)];
  expect(outcomeMap(runs, "").layout.annotations.map(({ text }) => text)).toEqual(["1 of 2", "0 of 2<br>paper"]);
});

test("the map draws 2/λₘ₊₁ at rank m, in the cells' own scale", () => {
  const runs = [1, 4].flatMap((stepSize) =>
    [1, 2].map((rank) => ({ spec: { method: { settings: { stepSize, rank } } }, result: { stop: "collapsed" } })),
  );
  const [line] = outcomeMap(runs, "", [[100, 2, 1, -1]]).data;
  expect([line.x, line.y]).toEqual([
    [0, 0.5],
    [0, 1],
  ]);
});
