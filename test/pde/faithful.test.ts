// What runs must be the residual that was written, at arguments where a formula in other functions would not be.
import { definePde, solve } from "nrsav";
import { afterEach, describe, expect, test, vi } from "vitest";
import { kernelEngine } from "../../dist/engines/kernel";
import { sizeOf } from "../../dist/network/model";
import { oracle } from "../../dist/network/oracle";
import { modelOf } from "../../dist/pde/model";
import { cudaEngines, isOnACard } from "../cuda/card";
import { tfjsEngines } from "../engines/backends";

const { abs, acos, asin, cbrt, cos, cosh, exp, expm1, hypot, log, log1p, max, min, sinh, sqrt } = Math;

/** The residual r, a value of k, and r′ and r″ there, worked out on paper. x lies in [0, 1]. */
const CASES = [
  [({ k }) => min(k, 1e8), 0.375, 1, 0],
  [({ k }) => max(-1e300, k), 0.375, 1, 0],
  [({ k }) => min(max(k, -Infinity), Number.MAX_VALUE), 0.375, 1, 0],
  [({ k }) => min(max(k, -1e20), 1e20, 0.25), 0.375, 0, 0],
  [({ k, x }) => min(k, x < 2 ? Infinity : 0), 0.375, 1, 0],
  [({ k }) => min(exp(2000 * k), 3), 0.5, 0, 0],
  [({ k }) => max(k, 0.5), 0.5, 0.5, 0],
  [({ k }) => max(k, k), 0.5, 1, 0],
  [({ k }) => 1 + sqrt(max(k, 0)), -0.5, 0, 0],
  [({ k }) => 1 + max(k, 0) ** (k * k), -0.5, 0, 0],
  [({ k }) => 1e20 * expm1(1e-20 * k), 0.5, 1, 0],
  [({ k }) => 1e20 * log1p(1e-20 * k), 0.5, 1, 0],
  [({ k }) => 1e20 * sinh(1e-20 * k), 0.5, 1, 0],
  [({ k }) => 1e20 * Math.sin(1e-20 * k), -0.5, 1, 0],
  [({ k }) => 1e20 * abs(1e-20 * k), -0.5, -1, 0],
  [({ k }) => 1e20 * max(1e-20 * k, 0), 0.5, 1, 0],
  [({ k }) => expm1(k) + log1p(k), 0.5, exp(0.5) + 1 / 1.5, exp(0.5) - 1 / 2.25],
  [({ k }) => sinh(k) + 2 * cosh(k), 0.5, cosh(0.5) + 2 * sinh(0.5), sinh(0.5) + 2 * cosh(0.5)],
  [({ k }) => hypot(1e25 * k, 4e25) / 1e25, 3, 0.6],
  [({ k }) => hypot(1e-25 * k, 4e-25) / 1e-25, 3, 0.6],
  [({ k }) => hypot(k, 2 * k - 2, 12), 3, 11 / 13, 5 / 13 - 121 / 13 ** 3],
  [({ k }) => 1 + hypot(k, k), 0, 0, 0],
  [({ k }) => hypot(k), -2, -1, 0],
  [({ k }) => acos(k), 1 - 2 ** -22, -1 / sqrt(2 ** -21 - 2 ** -44)],
  [({ k }) => asin(k) + 3 * acos(k), 0.6, -2 / 0.8, -1.2 / 0.8 ** 3],
  [({ k }) => asin(min(k, 1)) + acos(max(-k, -1)), 2, 0, 0],
  [({ k }) => cbrt(k), -8, 1 / 12, 1 / 144],
  [({ k, x }) => 1 + cbrt(0 * x * k) + abs(k * 0 * x) ** 1.5, 2, 0, 0],
  [({ k }) => 1 + 1 / (1 + exp(2000 * k)), 0.5, 0, 0],
  [({ k, x }) => (x < 2 ? k * k : 1e300 * k), 0.5, 1, 2],
  [({ k, x }) => (x > 2 ? log(-k) + exp(2000 * k) : cos(k)), 0.5, -Math.sin(0.5), -cos(0.5)],
  [({ k, x }) => (x < 2 ? k : Infinity), 0.5, 1, 0],
].map(([residual, k, derivative, bend]) => ({ residual, k, derivative, bend }));

const onEngine = (engine, precision) => (model, x, v) => {
  const objective = engine.objective(model, precision);
  const found = {
    ...objective.valueAndGradient(x),
    residuals: objective.residuals(x),
    product: objective.hessianVector(x, v),
  };
  objective.dispose?.();
  return found;
};

describe.each([
  ["the oracle", 1e-9, oracle],
  ["the kernel in float64", 1e-13, onEngine(kernelEngine(), "float64")],
  ["the kernel in float32", 2e-6, onEngine(kernelEngine(), "float32")],
  // Each case is kernels of its own, and only a real card has CUDA's functions.
  ...(isOnACard ? cudaEngines : []).flatMap((engine) => [
    ["cuda in float64", 1e-13, onEngine(engine, "float64")],
    ["cuda in float32", 2e-6, onEngine(engine, "float32")],
  ]),
  ...tfjsEngines.flatMap((engine) =>
    engine.precisions.map((precision) => [
      `${engine.name} in ${precision}`,
      precision === "float32" ? 2e-6 : 1e-13,
      onEngine(engine, precision),
    ]),
  ),
])("%s", (_name, tolerance, compute) => {
  test.each(CASES)("case %# has its value and both derivatives at $k", ({ residual, k, derivative, bend }) => {
    const network = { hiddenLayers: 1, width: 1 };
    const model = modelOf(definePde({ domain: { x: [0, 1] }, unknowns: { k }, residual, points: 3, network }), 0);
    const along = (length) => new Float64Array(sizeOf(model)).fill(length, -1);
    const { residuals, gradient, product } = compute(model, along(k), along(1));
    const r = residual({ k, x: 0.5 });
    const isClose = (found, truth) =>
      expect(abs(found - truth), `${residual}`).toBeLessThanOrEqual(tolerance * abs(truth));
    isClose(residuals[0], r);
    isClose(gradient.at(-1), 2 * r * derivative);
    if (bend !== undefined) isClose(product.at(-1), 2 * (derivative * derivative + r * bend));
  });

  test("min and max pass a NaN on", () => {
    for (const residual of [({ k }) => min(log(k), 1), ({ k }) => max(1, log(k))]) {
      const model = modelOf(definePde({ domain: { x: [0, 1] }, unknowns: { k: 1 }, residual, points: 1 }), 0);
      const x = new Float64Array(sizeOf(model)).fill(-1, -1);
      expect(compute(model, x, x).residuals[0]).toBeNaN();
    }
  });
});

describe("in float32", () => {
  afterEach(() => vi.restoreAllMocks());
  const T = 1.7e9;
  const late = { domain: { t: [T, T + 100] } };

  async function warningsOf(change, precision) {
    const warning = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const pde = definePde({
      domain: { t: [0, 1] },
      residual: ({ u, u_t }) => u_t + u,
      points: 20,
      network: { hiddenLayers: 1, width: 3 },
      ...change,
    });
    await solve(pde, { precision, warmup: 1, iterations: 1 });
    return warning.mock.calls.map(([text]) => text).filter((text) => text.includes("float32 cannot"));
  }

  test.each([
    [{ residual: ({ u, u_t }) => u_t + (u + 1e8 - 1e8) }, /In the equation: .* to 1.0e\+8/],
    [{ ...late, residual: ({ t, u }) => u + t - T }, /In the equation/],
    [{ ...late, unknowns: { start: T }, residual: ({ t, u, start }) => u - (t - start) }, /In the equation/],
    [{ residual: ({ u }) => 1e30 * (1e-50 * u) }, /In the equation/],
    [{ ...late, network: { scaleInputs: false } }, /In the domain: .* values of t/],
    [{ conditions: { ends: { at: { t: [0, 1] }, u: ({ t }) => 1e8 + t } } }, /In the condition "ends"/],
    [{ conditions: { seen: { data: [0, 1].map((t) => ({ t, u: 1e8 + t })) } } }, /In the condition "seen"/],
  ])("what is lost is named, once (case %#)", async (change, message) => {
    expect(await warningsOf(change, "float32")).toEqual([expect.stringMatching(message)]);
  });

  test("float64 gets no warning", async () => {
    expect(await warningsOf({ ...late, residual: ({ t, u }) => u + t - T }, "float64")).toEqual([]);
  });

  test.each([
    { ...late, residual: ({ t, u }) => u + (t - T) },
    { residual: ({ u, u_t }) => 1e8 * u_t + min(u, 1e8) - 3e7 },
    { residual: ({ u, u_t, u_tt }) => u_t + (max(u, 1e8) - 1e8) + u_tt },
    { domain: { x: [0, 1], t: [0, 1] }, residual: ({ u, u_t, u_x }) => u_t + u_x + (max(u, 1e8) - 1e8) },
    { conditions: { ends: { at: { t: [0, 1] }, u: ({ t }) => 1 + 2 * Math.sin(Math.PI * t) } } },
  ])("what is kept gets no warning (case %#)", async (change) => {
    expect(await warningsOf(change, "float32")).toEqual([]);
  });
});
