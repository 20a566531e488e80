import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { minimize, ssBroyden } from "nrsav";
import { expect, test } from "vitest";
import { changeAndMultiply } from "../../dist/numerics/packed-matrix";
import { distance, inner, normals, positiveMatrix, rosenbrock, seeded, times } from "../support";
import { CLASSIC_PROBLEMS, errorOf } from "./classic-problems";

const outer = (a, b) => Matrix.columnVector([...a]).mmul(Matrix.rowVector([...b]));
const minus = (a, b) => a.map((ai, i) => ai - b[i]);
const lowerTriangle = (matrix) => Float64Array.from(matrix.to2DArray().flatMap((row, i) => row.slice(0, i + 1)));

test("one pass over the packed matrix changes it and multiplies by it, as dense algebra does", () => {
  const property = fc.property(fc.integer({ min: 1, max: 14 }), fc.nat(1000), (size, seed) => {
    const dense = positiveMatrix(size, size, seed);
    const [u, v, x] = [1, 2, 3].map((offset) => normals(size, seed + offset));
    const packed = lowerTriangle(dense);
    const product = changeAndMultiply(packed, { factor: 0.7, u, p: v, v, q: u }, x);
    dense.mul(0.7).add(outer(u, v)).add(outer(v, u));
    expect(distance(packed, lowerTriangle(dense))).toBeLessThan(1e-12);
    expect(distance(product, times(dense, x))).toBeLessThan(1e-12);
  });
  fc.assert(property, seeded);
});

/** The update as it is published, with an explicit inverse. */
function denseUpdate(h, s, y) {
  const [hy, ys] = [times(h, y), inner(y, s)];
  const yhy = inner(y, hy);
  const b = inner(s, times(inverse(h), s)) / ys;
  const a = (b * yhy) / ys - 1;
  const [low, high] = [Math.min(1, (yhy / ys) * (1 - Math.sqrt(Math.abs(a) / (1 + a)))), Math.min(1, 1 / b)];
  const theta = Math.max((low - 1) / a, Math.min(1 / low, (1 - b) / b));
  const sigma = 1 + theta * a;
  const root = Math.abs(sigma) ** (1 / (1 - s.length));
  const tau = theta <= 0 ? Math.min(high * root, sigma) : high * Math.min(root, 1 / theta);
  const v = s.map((si, i) => si / ys - hy[i] / yhy);
  return Matrix.sub(h, outer(hy, hy).div(yhy))
    .add(outer(v, v).mul((yhy * (1 - theta)) / sigma))
    .div(tau)
    .add(outer(s, s).div(ys));
}

test("each step is along −Hg, for the H of the published formula", async () => {
  const { objective } = CLASSIC_PROBLEMS["chained Rosenbrock, 100"]();
  const gradientAt = (x) => objective.valueAndGradient(x).gradient;
  const path = [];
  const metrics = (x) => ({ visited: path.push(x) });
  await minimize(objective, normals(100, 1), ssBroyden(), { iterations: 25, metrics });
  expect(path).toHaveLength(26);
  let h = Matrix.eye(100).mul(distance(path[1], path[0]) / Math.hypot(...gradientAt(path[0])));
  for (let k = 0; k < 25; k++) {
    const [s, g] = [minus(path[k + 1], path[k]), gradientAt(path[k])];
    const hg = times(h, g);
    expect(inner(s, hg) / Math.hypot(...s) / Math.hypot(...hg)).toBeCloseTo(-1, 12);
    h = denseUpdate(h, s, minus(gradientAt(path[k + 1]), g));
  }
});

test.each([
  "Beale",
  "Brown badly scaled",
  "Powell badly scaled",
  "Wood",
  "Trid, 200",
  "least squares, 20 columns over 12 decades",
])("it solves %s", async (name) => {
  const problem = CLASSIC_PROBLEMS[name]();
  const { x, stop } = await minimize(problem.objective, problem.start, ssBroyden());
  expect([stop, errorOf(x, problem)]).toEqual(["converged", expect.closeTo(0, 6)]);
});

test.each([1e-12, 1e12])("it solves Rosenbrock's function scaled by %s", async (factor) => {
  expect(distance((await minimize(rosenbrock(factor), [-1.2, 1], ssBroyden())).x, [1, 1])).toBeLessThan(1e-8);
});

test("it works in one dimension, and backs off from where f is not defined", async () => {
  const barrier = { valueAndGradient: ([x]) => ({ value: 50 * x - Math.log(x), gradient: [50 - 1 / x] }) };
  expect((await minimize(barrier, [0.5], ssBroyden())).x[0]).toBeCloseTo(0.02, 8);
});

test.each([
  [10_000, {}, /10000 unknowns need a dense matrix of 401 MB, and maxMegabytes is 300.*autoRsav\(\) or lbfgs\(\)/],
  [1000, { maxMegabytes: 1 }, /5 MB, and maxMegabytes is 1/],
  [1_000_000, { maxMegabytes: 1e9 }, /does not fit/],
])("it refuses %i unknowns with %o", async (size, options, message) => {
  const sphere = { valueAndGradient: (x) => ({ value: inner(x, x) / 2, gradient: x }) };
  await expect(minimize(sphere, new Float64Array(size).fill(1), ssBroyden(options))).rejects.toThrow(message);
});
