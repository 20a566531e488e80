// The paper's method in parts, and what a method may know of its run.
import { EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import {
  adam,
  anRsav,
  defineMethod,
  defineOperator,
  minimize,
  nRsav,
  nystrom,
  rsav,
  rsavScheme,
  woodbury,
} from "nrsav";
import { diagnose, loadMethod, loadProblem, quadratic } from "nrsav/kit";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../dist/base/random";
import { runOne } from "../../dist/runs/perform";
import { bowl, distance, inner, native, normals, positiveMatrix, temporaryFolder, times } from "../support";

const { createContext, noCounts } = native("#lib/optimize/context");

const variant = (options, solver) => defineMethod({ name: "variant", make: () => rsavScheme(options, solver) })();

const withProbes = (options, draw) =>
  variant(options, ({ point, stepSize, context }) => {
    const sketch = nystrom(context, point.x, draw(point.x, context.random));
    return { direction: woodbury(sketch, point.gradient, stepSize), memory: sketch };
  });

const columns = (rank) => (x, random) => random.sample(x.length, rank);
const gaussians = (rank) => (x, random) => Array.from({ length: rank }, () => x.map(random.normal));

describe("a sketch", () => {
  const hessian = positiveMatrix(12, 12, 1);
  const [x, g] = [normals(12, 2), normals(12, 3)];
  const indices = [1, 4, 7, 10];
  const vectors = [4, 5, 6, 7].map((seed) => [...normals(12, seed)]);

  test.each([
    ["columns", indices, Matrix.eye(12).subMatrixColumn(indices)],
    ["columns in a typed array", Int32Array.from(indices), Matrix.eye(12).subMatrixColumn(indices)],
    ["vectors of any length", vectors.map((v, k) => v.map((vi) => vi * 1e-6 ** k)), new Matrix(vectors).transpose()],
    ["vectors", vectors, new Matrix(vectors).transpose()],
  ])("from %s is HΩ·(ΩᵀHΩ)⁻¹·(HΩ)ᵀ, and counts once", (_name, probes, omega) => {
    const counts = noCounts();
    const sketch = nystrom(createContext(bowl(hessian), seededRandom(0, "test"), counts), x, probes);
    const image = hessian.mmul(omega);
    const dense = image.mmul(inverse(omega.transpose().mmul(image))).mmul(image.transpose());
    const values = new EigenvalueDecomposition(dense, { assumeSymmetric: true }).realEigenvalues
      .toReversed()
      .slice(0, 4);
    expect(sketch.eigenvalues).toEqual(values.map((value) => expect.closeTo(value, 9)));
    // A copy has only the data, as a sketch from a checkpoint has.
    for (const [each, stepSize] of [
      [sketch, 0.5],
      [sketch, 7],
      [structuredClone(sketch), 7],
    ]) {
      const exact = times(inverse(Matrix.eye(12).add(Matrix.mul(dense, stepSize))), g);
      expect(distance(woodbury(each, g, stepSize), exact)).toBeLessThan(1e-10);
    }
    expect(counts).toEqual({ gradients: 0, hessianProducts: 4, sketches: 1 });
  });

  test("keeps only the positive part, and nothing of probes that repeat", () => {
    const context = createContext(bowl(Matrix.diag([3, -2, 1])), seededRandom(0, "test"));
    const probes = [
      [1, 0, 0],
      [0, 1, 0],
      [2, 0, 0],
    ];
    expect(nystrom(context, new Float64Array(3), probes).eigenvalues).toEqual([expect.closeTo(3, 12)]);
    const none = nystrom(context, new Float64Array(3), [1]);
    expect([none.eigenvalues, [...woodbury(none, [1, 2, 3], 5)]]).toEqual([[], [1, 2, 3]]);
  });
});

describe("a variant", () => {
  const { objective, start } = quadratic(0, { dimension: 60, outliers: 4 });
  const runOf = (method, iterations = 60) => minimize(objective, start, method, { iterations, until: {} });

  test("with the paper's probes is N-RSAV, to the last bit and count", async () => {
    const [own, paper] = [
      await runOf(withProbes({ stepSize: 20 }, columns(8))),
      await runOf(nRsav({ stepSize: 20, rank: 8 })),
    ];
    expect([own.x, own.hessianProducts, own.sketches, own.history[9].rank]).toEqual([
      paper.x,
      paper.hessianProducts,
      60,
      8,
    ]);
  });

  test.each([0.01, 3, 1e4])("with Gaussian probes never lets r rise at Δt = %s", async (stepSize) => {
    const { history } = await runOf(withProbes({ stepSize }, gaussians(3)));
    expect(history.slice(1).filter(({ r }, k) => r > history[k].r)).toEqual([]);
    expect(history.at(-1).r).toBeLessThan(history[0].r);
  });

  test("is told of a collapse, and its sketch can be diagnosed", async () => {
    const { result, points } = await diagnose(objective, start, withProbes({ stepSize: 300 }, gaussians(2)), {
      iterations: 200,
      points: 2,
    });
    expect(result.stop).toBe("collapsed");
    expect(points.at(-1).sketchError).toBeGreaterThan(2 / 300);
  });

  test("may use up what it is given", async () => {
    const inPlace = variant({ stepSize: 0.1 }, ({ point: { gradient } }) => {
      for (const i of gradient.keys()) gradient[i] /= 1.2;
      return { direction: gradient };
    });
    expect((await runOf(inPlace)).value).toBeCloseTo((await runOf(rsav({ stepSize: 0.1, lambda: 2 }))).value, 10);
  });

  test.each([
    [({ point }) => ({ direction: point.gradient.map((g) => -g) }), /gᵀd < 0, so r would rise/],
    [({ point }) => point.gradient, /must return \{ direction \} with 60 numbers/],
    [({ point }) => ({ direction: point.gradient, state: 1 }), /may add a memory.*state: 1/],
    [({ point, context }) => nystrom(context, point.x, 5), /needs a list of indices or of vectors/],
    [({ point, context }) => nystrom(context, point.x, [60]), /whole indices below 60/],
    [({ context }) => context.random.sample(60, 61), /cannot draw 61 different indices below 60/],
    [({ point, context }) => nystrom(context, point.x, [[1, 2]]), /was given 2 numbers/],
    [
      ({ point, context }) => woodbury(nystrom(context, point.x, [0]), point.gradient),
      /a positive step size.*undefined \]/,
    ],
  ])("is told its mistake: %#", async (solver, message) => {
    await expect(runOf(variant({ stepSize: 1 }, solver))).rejects.toThrow(message);
  });

  test.each([4, 20])(
    "that chooses its rank finds %i stiff directions, where too small a rank collapses",
    async (outliers) => {
      const { objective, start } = quadratic(1, { dimension: 200, outliers });
      const end = (method) => minimize(objective, start, method, { iterations: 300, until: {} });
      const own = await end(loadMethod("adaptive-rank")({ stepSize: 30 }));
      expect((await end(anRsav({ stepSize: 30, rank: outliers - 2 }))).stop).toBe("collapsed");
      expect(own.value / (await end(anRsav({ stepSize: 30, rank: 200 }))).value).toBeCloseTo(1, 1);
      expect(own.history.at(-1).rank).toBeLessThan(4 * (outliers + 4));
    },
  );

  test("resumes from a checkpoint with its sketch", async () => {
    const request = {
      problem: "quadratic",
      settings: { dimension: 50 },
      method: loadMethod("adaptive-rank")({ stepSize: 30 }),
    };
    const options = { out: temporaryFolder(), keepsState: true };
    const { file } = await runOne({ ...request, iterations: 7 }, options);
    const resumed = await runOne({ ...request, iterations: 20, from: file }, options);
    const whole = await runOne({ ...request, iterations: 20 });
    expect([resumed.result.x, resumed.result.sketches]).toEqual([whole.result.x, whole.result.sketches]);
  });
});

describe("a schedule", () => {
  const slope = { valueAndGradient: ([x]) => ({ value: x, gradient: [1] }) };
  async function stepsOf(method) {
    const { history } = await minimize(slope, [0], method, { iterations: 4, until: {} });
    return history.slice(1).map(({ value }, k) => expect.closeTo(history[k].value - value, 6));
  }

  test("gives each step of Adam its length", async () => {
    expect([1, 0.8, 0.6, 0.4]).toEqual(await stepsOf(adam({ stepSize: 1, decay: 5 })));
    expect([4, 5, 6, 7]).toEqual(await stepsOf(adam({ stepSize: (iteration, iterations) => iteration + iterations })));
    await expect(stepsOf(adam({ stepSize: (iteration) => 2 - iteration }))).rejects.toThrow(/at iteration 2 it is 0/);
  });

  const floor = defineOperator({
    name: "floor",
    apply: (_, v) => v,
    solve: (_, b, stepSize) => b.map((bi) => bi / (1 + stepSize)),
  });
  test.each([undefined, floor])(
    "reaches a sketch that is reused, so the step is still implicit Euler: %#",
    async (operator) => {
      const curvatures = [2, 5, 30];
      const stepSize = (iteration) => 0.1 * 2 ** iteration;
      const method = anRsav({ stepSize, rank: 3, shift: 1e12, operator });
      const { x, sketches } = await minimize(bowl(Matrix.diag(curvatures)), [1, 1, 1], method, {
        iterations: 4,
        until: {},
      });
      const exact = curvatures.map((lambda) => [0, 1, 2, 3].reduce((xi, n) => xi / (1 + stepSize(n) * lambda), 1));
      expect(distance(x, exact)).toBeLessThan(1e-9);
      expect(sketches).toBeLessThan(4);
    },
  );
});

describe("shapes", () => {
  async function seenIn(objective, start) {
    const seen = [];
    const init = (_, { shapes, iterations }) => ({ count: seen.push(shapes, iterations) });
    await minimize(
      objective,
      start,
      defineMethod({ name: "peek", make: () => ({ init, step: (point, state) => ({ point, state }) }) })(),
      { iterations: 7, until: {} },
    );
    return seen;
  }
  const round = { valueAndGradient: (x) => ({ value: inner(x, x), gradient: x.map((xi) => 2 * xi) }) };

  test("are one block by default, and must add up", async () => {
    expect(await seenIn(round, [1, 2, 3])).toEqual([[[3]], 7]);
    await expect(seenIn({ ...round, shapes: [[2, 2]] }, [1, 2, 3])).rejects.toThrow(
      /hold 4 numbers, but x has length 3/,
    );
    await expect(seenIn({ ...round, shapes: [1, 2] }, [1, 2, 3])).rejects.toThrow(/must be a list such as/);
  });

  test.each([
    ["burgers-inverse", [[4, 2], [4], [1, 4], [1], [expect.any(Number)]]],
    ["burgers-free", [[4, 3], [4], [1, 4], [1]]],
  ])("of %s are its layers and its unknowns", async (problem, shapes) => {
    const { objective, start } = await loadProblem({
      problem,
      settings: { hiddenLayers: 1, width: 4, ...(problem === "burgers-free" && { setUp: "periodic" }) },
      warmup: 0,
    });
    expect((await seenIn(objective, start))[0]).toEqual(shapes);
  });
});
