import fc from "fast-check";
import { EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { autoRsav, lbfgs, minimize } from "nrsav";
import { gridLaplacian, loadProblem, quadratic } from "nrsav/kit";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../dist/base/random";
import { measureCurvature, precondition } from "../../dist/optimize/auto/curvature";
import { conjugate } from "../../dist/optimize/auto/model";
import { guardedStep } from "../../dist/optimize/auto/safeguard";
import { createContext } from "../../dist/optimize/context";
import { TUNING } from "../../dist/problems/suite/halves";
import { bowl, distance, inner, normals, positiveMatrix, randomMatrix, rosenbrock, seeded, times } from "../support";
import { CLASSIC_PROBLEMS, errorOf, range } from "./classic-problems";

const contextOf = (objective, seed) =>
  createContext(objective, seededRandom(seed, "test"), { gradients: 0, hessianProducts: 0, sketches: 0 });

const affine = (objective, factor, constant) => ({
  valueAndGradient(x) {
    const { value, gradient } = objective.valueAndGradient(x);
    return { value: factor * value + constant, gradient: gradient.map((slope) => factor * slope) };
  },
});

const inFloat32 = (objective) => ({
  precision: "float32",
  valueAndGradient(x) {
    const { value, gradient } = objective.valueAndGradient(x.map(Math.fround));
    return { value: Math.fround(value), gradient: gradient.map(Math.fround) };
  },
});

/** A bowl with ripples, so that it has many minima and saddles. */
function rippled(size, seed) {
  const [hessian, waves] = [positiveMatrix(size, size, seed), randomMatrix(size, size, seed + 1).mul(3)];
  return {
    valueAndGradient(x) {
      const [hx, phases] = [times(hessian, x), times(waves, x)];
      const slopes = times(waves.transpose(), phases.map(Math.cos));
      return {
        value: inner(x, hx) / 2 + phases.reduce((sum, z) => sum + Math.sin(z), 0),
        gradient: hx.map((h, i) => h + slopes[i]),
      };
    },
  };
}

const largestRise = ({ history }) => {
  let lowest = history[0].value;
  return Math.max(
    ...history.map(({ value }) => {
      lowest = Math.min(lowest, value);
      return value - lowest;
    }),
  );
};

describe("the guarantees that it keeps", () => {
  const sizes = fc.integer({ min: 1, max: 12 });

  test("whatever M and C, a step is the RSAV step for that C or a lower one, and f falls by (1 − η)·G", () => {
    const property = fc.property(
      sizes,
      fc.nat(1000),
      fc.integer({ min: -3, max: 6 }),
      fc.integer({ min: -3, max: 6 }),
      (size, seed, stepPower, shiftPower) => {
        const context = contextOf(rippled(size, seed), seed);
        const a = Matrix.eye(size).add(positiveMatrix(size, 2, seed + 2));
        const [stepSize, headroom] = [10 ** stepPower, 10 ** shiftPower];
        const from = context.evaluate(normals(size, seed + 3));
        const direction = times(inverse(a), from.gradient).map((entry) => -stepSize * entry);
        const { next, deviated } = guardedStep(from, direction, headroom, { lowest: from.value }, context);

        const step = next.x.map((xi, i) => xi - from.x[i]);
        const ratio = inner(step, direction) / inner(direction, direction);
        const schemeRatio = 1 / (1 - inner(from.gradient, direction) / (2 * headroom));
        expect(
          distance(
            step,
            direction.map((entry) => ratio * entry),
          ),
        ).toBeLessThan(1e-10);
        if (deviated) expect(ratio).toBeLessThan(schemeRatio);
        else expect(ratio / schemeRatio).toBeCloseTo(1, 8);
        expect(next.value - from.value).toBeLessThanOrEqual((-0.01 * inner(step, times(a, step))) / stepSize + 1e-13);
      },
    );
    fc.assert(property, { ...seeded, numRuns: 300 });
  });

  test.each([
    ["float64", (objective) => objective, 2 ** -52],
    ["float32", inFloat32, 2 ** -23],
  ])(
    "in %s, f never rises above its lowest by more than rounding, and the run converges",
    async (_name, cast, epsilon) => {
      const property = fc.asyncProperty(sizes, fc.nat(1000), async (size, seed) => {
        const objective = rippled(size, seed);
        const result = await minimize(cast(objective), normals(size, seed + 2), autoRsav(), { seed, iterations: 3000 });
        expect(result.stop).toBe("converged");
        expect(largestRise(result)).toBeLessThanOrEqual(100 * size * epsilon);
        expect(Math.hypot(...objective.valueAndGradient(result.x).gradient)).toBeLessThan(100 * Math.sqrt(epsilon));
      });
      await fc.assert(property, seeded);
    },
  );

  test("on a convex f, A is positive definite, and 19 sketches in 20 have Δt·λmax(A⁻¹H) < 2", () => {
    const largest = [];
    const property = fc.property(fc.integer({ min: 1, max: 40 }), fc.nat(1000), (maxRank, seed) => {
      const hessian = positiveMatrix(40, 6, seed)
        .mul(100)
        .add(positiveMatrix(40, 50, seed + 1));
      const context = contextOf(bowl(hessian), seed);
      const curvature = measureCurvature(context.evaluate(normals(40, seed)), maxRank, context);
      const product = new Matrix(range(40, (i) => [...precondition(curvature, Float64Array.from(hessian.getRow(i)))]));
      const eigenvalues = new EigenvalueDecomposition(product).realEigenvalues;
      expect(Math.min(...eigenvalues)).toBeGreaterThan(0);
      largest.push(Math.max(...eigenvalues));
    });
    fc.assert(property, seeded);
    expect(largest.filter((value) => value < 2).length / largest.length).toBeGreaterThanOrEqual(0.95);
  });
});

test.each([0, 1, 2, 3, 4])(
  "it reaches the paper's best value of Experiment 1 in a fifth of the iterations, on seed %i",
  async (seed) => {
    const { objective, start } = quadratic(seed);
    expect(
      (await minimize(objective, start, autoRsav(), { seed, iterations: 2000, until: { value: 3e-6 } })).value,
    ).toBeLessThan(3.2e-6);
  },
);

describe.each(["Rosenbrock, 2", "Wood", "logistic regression, 10 features over 6 decades"])("on %s", (name) => {
  test.each([
    [1e-8, 0],
    [1e8, 0],
    [1, 1e8],
    [1, -1e8],
    [1e-8, -1],
  ])("%s·f + %s has the same minimiser", async (factor, constant) => {
    const problem = CLASSIC_PROBLEMS[name]();
    const { x, stop } = await minimize(affine(problem.objective, factor, constant), problem.start, autoRsav());
    expect([stop, errorOf(x, problem)]).toEqual(["converged", expect.closeTo(0, 6)]);
  });
});

test("unknowns of the size 1e-9 cost it little more than those of the size 1", async () => {
  async function workAt(unit) {
    const objective = {
      valueAndGradient(x) {
        const { value, gradient } = rosenbrock().valueAndGradient(x.map((xi) => xi / unit));
        return { value, gradient: gradient.map((slope) => slope / unit) };
      },
    };
    return workOf(await minimize(objective, [-1.1 * unit, 0.9 * unit], autoRsav(), { until: { value: 1e-8 } }));
  }
  expect(await workAt(1e-9)).toBeLessThan(2 * (await workAt(1)));
});

test("it does not linger at the rounding of x", async () => {
  const { objective, start } = await loadProblem({ problem: "ginzburg-landau", settings: { n: 32 }, seed: 7 });
  const method = autoRsav({ operator: gridLaplacian() });
  const [whole, useful] = [
    await minimize(objective, start, method),
    await minimize(objective, start, method, { until: { gradient: 1e-12 } }),
  ];
  expect([whole.stop, useful.stop, workOf(whole) - workOf(whole.examination) < 2 * workOf(useful)]).toEqual([
    "converged",
    "converged",
    true,
  ]);
});

test("it solves Rosenbrock's function in float32", async () => {
  const { x, stop } = await minimize(inFloat32(rosenbrock()), [-1.2, 1], autoRsav());
  expect([stop, distance(x, [1, 1])]).toEqual(["converged", expect.closeTo(0, 4)]);
});

test("it backs off from where f is NaN", async () => {
  let refused = 0;
  const barrier = {
    valueAndGradient(x) {
      const value = x.reduce((sum, xi) => sum + 50 * xi - Math.log(xi), 0);
      if (Number.isNaN(value)) refused++;
      return { value, gradient: x.map((xi) => 50 - 1 / xi) };
    },
  };
  const { x, stop } = await minimize(barrier, [0.5, 3, 40], autoRsav());
  expect(refused).toBeGreaterThan(0);
  expect([stop, distance(x, [0.02, 0.02, 0.02])]).toEqual(["converged", expect.closeTo(0, 8)]);
});

describe("saddles", () => {
  /** The last unknown has minima at ±1, and no gradient at 0. */
  const doubleWell = {
    valueAndGradient: (x) => ({
      value: inner(x, x) / 2 - x.at(-1) ** 2 + x.at(-1) ** 4 / 4,
      gradient: x.map((xi, i) => (i < x.length - 1 ? xi : xi ** 3 - xi)),
    }),
  };

  test.each([
    ["starts on", [0, 0]],
    ["is led straight to", [1, 0]],
    ["is led to, in 300 dimensions,", [...normals(299, 1), 0]],
  ])("it leaves one that it %s", async (_name, start) => {
    const { value, stop } = await minimize(doubleWell, start, autoRsav());
    expect([stop, value]).toEqual(["converged", expect.closeTo(-0.25, 10)]);
  });

  test("it says that it stalled on one whose way down f cannot show", async () => {
    const result = await minimize(affine(doubleWell, 1, 1e17), [0, 0], autoRsav());
    expect(result).toMatchObject({ stop: "stalled", message: expect.stringMatching(/saddle/) });
  });
});

test("it says that it stalled when the gradient is wrong", async () => {
  const wrong = { valueAndGradient: ([x]) => ({ value: x * x, gradient: [-2 * x] }) };
  const result = await minimize(wrong, [1], autoRsav());
  expect(result).toMatchObject({
    stop: "stalled",
    message: expect.stringMatching(/gradient is wrong/),
  });
});

const workOf = ({ gradients, hessianProducts, operatorCalls = 0 }) => gradients + hessianProducts + operatorCalls;

/** The work of each method, until the gradient has fallen to 1e-6 of its first size. */
async function worksOn(problem, settings, methods, work = 3000) {
  const { objective, start } = await loadProblem({ problem, settings, seed: 7 });
  const gradient = 1e-6 * objective.valueAndGradient(start).gradient.reduce((a, b) => Math.max(a, Math.abs(b)), 0);
  const results = [];
  for (const method of methods) results.push(await minimize(objective, start, method, { until: { gradient, work } }));
  expect(results[0].stop).toBe("converged");
  return results.map(workOf);
}

describe("what it pays for", () => {
  const ranksOf = ({ history }) => history.flatMap(({ rank }) => rank ?? []);

  test("on the classical functions it takes about the work of L-BFGS with ten pairs", async () => {
    const ratios = [];
    for (const { settings } of TUNING.small.filter(({ settings }) => settings.distance === 1)) {
      const [ours, theirs] = await worksOn("mgh", settings, [autoRsav(), lbfgs({ memory: 10 })]);
      ratios.push(ours / theirs);
    }
    expect(ratios.sort((a, b) => a - b)[ratios.length >> 1]).toBeLessThan(1.25);
  });

  test("where few directions are stiff it needs no sketch, and a third of L-BFGS's work", async () => {
    const settings = { samples: 400, features: 300, decay: 40, condition: 1e7 };
    const [ours, without, theirs] = await worksOn("logistic-regression", settings, [
      autoRsav(),
      autoRsav({ sketches: false }),
      lbfgs(),
    ]);
    expect([ours, ours < theirs / 3]).toEqual([without, true]);
  });

  test("where they are more than its momentum holds, its sketch halves the work", async () => {
    const settings = { samples: 500, features: 300, decay: 100, condition: 1e9 };
    const methods = [true, false].map((sketches) => autoRsav({ maxRank: 80, sketches }));
    const [ours, without] = await worksOn("logistic-regression", settings, methods);
    expect(ours).toBeLessThan(without / 2);
  });

  test("with the Laplacian, its work on a fine grid is that on a coarse one, and a tenth of L-BFGS's", async () => {
    const method = autoRsav({ operator: gridLaplacian({ epsilon: 0.2 }) });
    const [coarse] = await worksOn("ginzburg-landau", { n: 32, epsilon: 0.2 }, [method]);
    // L-BFGS need only be followed until it has lost.
    const [fine, theirs] = await worksOn("ginzburg-landau", { n: 128, epsilon: 0.2 }, [method, lbfgs()], 15 * coarse);
    expect(fine).toBeLessThan(Math.min(1.5 * coarse, theirs / 10));
  });

  test("where no sketch helps, they come ever more seldom", async () => {
    const { objective, start } = await loadProblem({ problem: "ginzburg-landau", settings: { n: 64, epsilon: 10 } });
    const { history } = await minimize(objective, start, autoRsav({ maxRank: 20 }), { iterations: 400, until: {} });
    const drawnAt = history
      .filter((row, k) => k > 0 && row.sketches > history[k - 1].sketches)
      .map(({ iteration }) => iteration);
    expect([drawnAt[0], drawnAt.length <= 3, Math.max(...ranksOf({ history }))]).toEqual([21, true, 0]);
  });

  test.each([
    [15, 30],
    [45, 400],
  ])("its rank grows up to maxRank = %s", async (maxRank, iterations) => {
    const { objective, start } = quadratic(100);
    const result = await minimize(objective, start, autoRsav({ maxRank }), { iterations, until: {} });
    expect(Math.max(...ranksOf(result))).toBe(maxRank);
  });

  test("its options are checked", () => {
    expect(() => autoRsav({ maxRank: 0 })).toThrow(/maxRank must be a whole number/);
    expect(() => autoRsav({ sketches: 0 })).toThrow(/sketches must be true or false/);
  });
});

test("on a quadratic, a pair is made conjugate to the last, and is still a pair of that Hessian", () => {
  const hessian = positiveMatrix(9, 12, 0);
  const pairOf = (s, matrix = hessian) => ({ s, y: times(matrix, s), curvature: inner(s, times(matrix, s)) });
  const [last, pair] = [1, 2].map((seed) => pairOf(normals(9, seed)));
  const before = pair.curvature;
  const removed = conjugate(pair, last);
  expect([inner(pair.s, last.y), distance(pair.y, times(hessian, pair.s))]).toEqual([
    expect.closeTo(0, 10),
    expect.closeTo(0, 10),
  ]);
  expect([pair.curvature, before - removed]).toEqual(Array(2).fill(expect.closeTo(inner(pair.s, pair.y), 10)));

  const other = pairOf(
    last.s.map((entry, i) => entry + i / 4),
    positiveMatrix(9, 12, 1),
  );
  const kept = structuredClone(other);
  expect([conjugate(other, last), other]).toEqual([0, kept]);
});

test("its state survives being stored between any two steps, past its first sketch", async () => {
  const [{ objective, start }, method] = [quadratic(100), autoRsav({ maxRank: 20 })];
  const copying = { ...method, step: (point, state, context) => method.step(point, structuredClone(state), context) };
  const [plain, copied] = [
    await minimize(objective, start, method, { iterations: 60 }),
    await minimize(objective, start, copying, { iterations: 60 }),
  ];
  expect([copied.x, plain.sketches]).toEqual([plain.x, 1]);
});
