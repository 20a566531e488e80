import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { adam, lbfgs, minimize } from "nrsav";
import { expect, test } from "vitest";
import { strongWolfe } from "../../dist/optimize/quasi-newton/line-search";
import { bowl, distance, inner, normals, rosenbrock, seeded } from "../support";

test("under a constant gradient, each Adam step is α against its sign", async () => {
  const slope = { valueAndGradient: ([x, y]) => ({ value: 3 * x - 0.2 * y, gradient: [3, -0.2] }) };
  const { x } = await minimize(slope, [0, 0], adam({ stepSize: 0.01 }), { iterations: 25 });
  expect(distance(x, [-0.25, 0.25])).toBeLessThan(1e-7);
});

test("Adam's second step weighs its two gradients by β₁ and β₂", async () => {
  const { x } = await minimize(bowl(Matrix.eye(1)), [1], adam({ stepSize: 0.5 }), { iterations: 2 });
  const [mean, square] = [(0.9 * 1 + 0.5) / 1.9, (0.999 * 1 + 0.25) / 1.999];
  expect(x[0]).toBeCloseTo(0.5 - (0.5 * mean) / Math.sqrt(square), 7);
});

test("the line search meets both strong Wolfe conditions", () => {
  const evaluate = (x) => {
    const { value, gradient } = rosenbrock().valueAndGradient(x);
    return { x, value, gradient: Float64Array.from(gradient) };
  };
  const property = fc.property(fc.nat(1000), fc.integer({ min: -7, max: 3 }), (seed, power) => {
    const start = evaluate(normals(2, seed));
    const direction = start.gradient.map((g) => -g);
    const slope = inner(start.gradient, direction);
    const { point, length } = strongWolfe(start, direction, 10 ** power, { evaluate });
    expect(point.value).toBeLessThanOrEqual(start.value + 1e-4 * length * slope);
    expect(Math.abs(inner(point.gradient, direction))).toBeLessThanOrEqual(-0.9 * slope);
  });
  fc.assert(property, seeded);
});

test.each([1e-12, 1, 1e12])("L-BFGS solves Rosenbrock's function scaled by %s", async (factor) => {
  const { x, stop, iterations } = await minimize(rosenbrock(factor), [-1.2, 1], lbfgs());
  expect(stop).toBe("converged");
  expect(iterations).toBeLessThan(60);
  expect(distance(x, [1, 1])).toBeLessThan(1e-8);
});

test("PyTorch's absolute thresholds stall on a small function", async () => {
  const run = (factor) => minimize(rosenbrock(factor), [-1.2, 1], lbfgs({ rules: "pytorch" }));
  expect(distance((await run(1)).x, [1, 1])).toBeLessThan(1e-4);
  const small = await run(1e-8);
  expect(small.stop).toBe("stalled");
  expect(distance(small.x, [1, 1])).toBeGreaterThan(1);
});

test("toleranceFactor moves that stall, and needs PyTorch's rules", async () => {
  const run = (factor, toleranceFactor) =>
    minimize(rosenbrock(factor), [-1.2, 1], lbfgs({ rules: "pytorch", toleranceFactor }));
  expect(distance((await run(1e-8, 1e-16)).x, [1, 1])).toBeLessThan(1e-4);
  expect(distance((await run(1, 1e9)).x, [1, 1])).toBeGreaterThan(1);
  expect(() => lbfgs({ toleranceFactor: 2 })).toThrow(/needs rules: "pytorch"/);
});

test("with one update in an iteration, PyTorch's rules take the same path in more iterations", async () => {
  const run = (more) => minimize(rosenbrock(), [-1.2, 1], lbfgs({ rules: "pytorch", ...more }));
  const [byCalls, byUpdates] = [await run({}), await run({ updatesPerIteration: 1 })];
  expect(byUpdates.x).toEqual(byCalls.x);
  expect(byUpdates.iterations).toBeGreaterThan(10 * byCalls.iterations);
});

test("a very steep start does not pass for convergence", async () => {
  const steep = { valueAndGradient: ([x]) => ({ value: Math.cosh(x - 0.3), gradient: [Math.sinh(x - 0.3)] }) };
  const { x, stop } = await minimize(steep, [60], lbfgs({ stepSize: 0.01 }), { iterations: 5000 });
  expect([stop, x[0]]).toEqual(["converged", expect.closeTo(0.3, 3)]);
});

test("L-BFGS backs off from where f is not defined", async () => {
  const barrier = { valueAndGradient: ([x]) => ({ value: 50 * x - Math.log(x), gradient: [50 - 1 / x] }) };
  expect((await minimize(barrier, [0.5], lbfgs())).x[0]).toBeCloseTo(0.02, 8);
});

test("L-BFGS says so when the gradient is wrong", async () => {
  const wrong = { valueAndGradient: ([x]) => ({ value: x * x, gradient: [-2 * x] }) };
  expect(await minimize(wrong, [1], lbfgs())).toMatchObject({
    stop: "stalled",
    message: expect.stringMatching(/gradient is wrong/),
  });
});
