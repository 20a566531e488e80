import fc from "fast-check";
import { EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import { minimize, nRsav, rsav } from "nrsav";
import { nystromApproximation } from "nrsav/kit";
import { expect, test } from "vitest";
import { seededRandom } from "../../dist/base/random";
import { bowl, distance, normals, positiveMatrix, seeded } from "../support";

const SIZE = 12;

/** V·W₊⁺·Vᵀ, densely. */
function denseNystrom(H, indices) {
  const V = H.subMatrixColumn(indices);
  const { realEigenvalues, eigenvectorMatrix: U } = new EigenvalueDecomposition(V.subMatrixRow(indices), {
    assumeSymmetric: true,
  });
  const inverse = Matrix.diag(realEigenvalues.map((value) => (value > 1e-9 ? 1 / value : 0)));
  return V.mmul(U).mmul(inverse).mmul(U.transpose()).mmul(V.transpose());
}

test.each([
  ["positive definite", (seed) => positiveMatrix(SIZE, 20, seed)],
  ["singular", (seed) => positiveMatrix(SIZE, 3, seed)],
  ["indefinite", (seed) => positiveMatrix(SIZE, 6, seed).sub(positiveMatrix(SIZE, 6, seed + 1))],
])("the sketch and its solve match dense algebra for a %s matrix", (_name, make) => {
  const property = fc.property(
    fc.nat(1000),
    fc.integer({ min: 1, max: SIZE }),
    fc.constantFrom(0.01, 1, 100),
    (seed, rank, stepSize) => {
      const H = make(seed);
      const sketch = nystromApproximation(H.to2DArray(), rank, seed);
      const truth = denseNystrom(H, sketch.indices);
      expect(Matrix.sub(truth, sketch.matrix).norm()).toBeLessThan(1e-8 * (1 + truth.norm()));
      const g = normals(SIZE, seed);
      const dense = solve(Matrix.mul(truth, stepSize).add(Matrix.eye(SIZE)), Matrix.columnVector([...g]));
      expect(distance(sketch.solve(stepSize, g), dense.to1DArray())).toBeLessThan(1e-7);
    },
  );
  fc.assert(property, seeded);
});

test.each([
  ["zero", 0],
  ["negative definite", -1],
])("a %s W gives the step of RSAV", async (_name, curvature) => {
  const objective = { ...bowl(Matrix.eye(4)), hessianVector: (_x, v) => v.map((vi) => curvature * vi) };
  const run = (method) => minimize(objective, normals(4, 0), method, { iterations: 5 });
  expect((await run(nRsav({ stepSize: 0.1, rank: 3 }))).x).toEqual((await run(rsav({ stepSize: 0.1 }))).x);
});

test("a Hessian that is not finite ends the run by name", async () => {
  const objective = { ...bowl(Matrix.eye(4)), hessianVector: (_x, v) => v.map(() => Number.NaN) };
  expect((await minimize(objective, normals(4, 0), nRsav({ stepSize: 0.1, rank: 3 }))).stop).toBe("nonFinite");
});

test("columns are drawn uniformly and without replacement", () => {
  const random = seededRandom(0, "test");
  const counts = Array(10).fill(0);
  for (let draw = 0; draw < 10_000; draw++) {
    const indices = random.sample(10, 3);
    expect(new Set(indices).size).toBe(3);
    for (const index of indices) counts[index]++;
  }
  // Four standard deviations of a binomial count.
  for (const count of counts) expect(Math.abs(count - 3000)).toBeLessThan(4 * Math.sqrt(10_000 * 0.3 * 0.7));
});
