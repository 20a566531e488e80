import { adam, anRsav, autoRsav, differentiate, hRsav, lbfgs, minimize, rsav, ssBroyden } from "nrsav";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../dist/base/random";
import { distance, inner, normals, randomMatrix, rosenbrock } from "../support";
import { linearModel, range } from "./classic-problems";
import { CURVE_FITS } from "./curve-fits";

const { exp, log, max, cos, sin, cosh, sinh, fround } = Math;

/** `f` gives its value, then its gradient. */
const objectiveOf = (f) => ({
  valueAndGradient(x) {
    const [value, ...gradient] = f(...x);
    return { value, gradient };
  },
});

const inUnits = (objective, units, factor) => ({
  valueAndGradient(x) {
    const { value, gradient } = objective.valueAndGradient(x.map((xi, i) => xi / units[i]));
    return { value: factor * value, gradient: gradient.map((slope, i) => (factor * slope) / units[i]) };
  },
});

const withValue = (objective, change) => ({
  valueAndGradient(x) {
    const { value, gradient } = objective.valueAndGradient(x);
    return { value: change(value), gradient };
  },
});

/** Σ f(xᵢ, i) */
const separable = (f) => ({
  valueAndGradient(x) {
    const terms = Array.from(x, f);
    return { value: terms.reduce((sum, [value]) => sum + value, 0), gradient: terms.map(([, slope]) => slope) };
  },
});

const stiffBowl = (size) =>
  separable((x, i) => {
    const stiffness = i === size - 1 ? 1e-4 : 1e12;
    return [1 / size + stiffness * (x - 1) ** 2, 2 * stiffness * (x - 1)];
  });

const UNCERTIFIED = { stop: "stalled", message: expect.stringMatching(/not certified/) };

describe.each([
  ["lbfgs", lbfgs],
  ["ssBroyden", ssBroyden],
  ["autoRsav", autoRsav],
])("%s", (_name, method) => {
  test.each([0, 8])(
    "solves 17 of 20 curve fits, and converges only at a minimum, in units of up to 1e±%i",
    async (decades) => {
      const random = seededRandom(0, "units");
      const unit = () => 10 ** random.uniform(-decades, decades);
      const missed = [];
      for (const { name, objective, start, least, isMinimum } of CURVE_FITS) {
        const [units, factor] = [start.map(unit), unit()];
        const from = start.map((xi, i) => xi * units[i]);
        const { x, value, stop } = await minimize(inUnits(objective, units, factor), from, method(), {
          iterations: 10_000,
        });
        if (value < 1.0001 * factor * least) expect(stop, name).toBe("converged");
        else missed.push(name);
        if (stop === "converged") expect(isMinimum([...x].map((xi, i) => xi / units[i])), name).toBe(true);
      }
      expect(missed.length).toBeLessThanOrEqual(0.15 * CURVE_FITS.length);
    },
  );

  test.each([
    ["a minimum at 1.6e-19", objectiveOf((a) => [(a / 1e-19 - 1.6) ** 2, 2e19 * (a / 1e-19 - 1.6)]), [1], 1.6e-19],
    ["one at 1.6e20", objectiveOf((a) => [(a / 1e20 - 1.6) ** 2, 2e-20 * (a / 1e20 - 1.6)]), [0], 1.6e20],
    ["one of depth 1e20", objectiveOf((a) => [a * a - 2e10 * a, 2 * a - 2e10]), [0], 1e10],
    ["a start where f is 1e130", objectiveOf((a) => [cosh(a - 0.3), sinh(a - 0.3)]), [300], 0.3],
    [
      "a start on a maximum",
      objectiveOf((a, b) => [(a - 1) ** 2 + cos(b) + 1, 2 * (a - 1), -sin(b)]),
      [1, 0],
      0,
      "value",
    ],
    [
      "a start on a plateau",
      objectiveOf((a) => [-exp(-((a - 20) ** 2)), 2 * (a - 20) * exp(-((a - 20) ** 2))]),
      [0],
      20,
    ],
    ["a local minimum above an abyss", objectiveOf((a) => [a ** 3 - 3 * a, 3 * a * a - 3]), [1.5], 1],
    ["a soft unknown beside a stiff one", stiffBowl(2), [1.7, 100], 1],
    ["a soft unknown beside 149 stiff ones", stiffBowl(150), [...range(149, () => 1.7), 100], 1],
  ])("finds %s", async (_case, objective, start, answer, by = "x") => {
    const { x, value, stop } = await minimize(objective, start, method());
    const error = by === "x" ? x.at(-1) / answer - 1 : value - answer;
    expect([stop, error]).toEqual(["converged", expect.closeTo(0, 4)]);
  });

  test.each([
    ["a large constant", withValue(rosenbrock(), (f) => f + 1e8), [-1.2, 1], 1e8],
    ["digits lost to cancellation", withValue(rosenbrock(), (f) => f + 1e8 - 1e8), [-1.2, 1], 0],
    ["a value in float32", withValue(rosenbrock(), (f) => fround(f + 0.5)), [-1.2, 1], 0.5],
    ["a timestamp", objectiveOf((t) => [log(cosh(t - 1.7e9 - 0.3)), Math.tanh(t - 1.7e9 - 0.3)]), [1.7e9 + 5], 0],
  ])("calls the rounding floor converged, with %s", async (_case, objective, start, least) => {
    expect(await minimize(objective, start, method())).toMatchObject({
      stop: "converged",
      value: expect.closeTo(least, 5),
      message: expect.not.stringMatching(/wrong/),
    });
  });

  test.each([
    ["a quartic at 0", objectiveOf((a) => [a ** 4, 4 * a ** 3]), [3.3], 0],
    ["an unused unknown", objectiveOf((a) => [(a - 1) ** 2 + 1, 2 * (a - 1), 0]), [0, 5], 1],
    ...[0, 1].map((least) => [
      `a redundant product, and ${least} left`,
      objectiveOf((a, b) => [(a * b - 2) ** 2 + least, 2 * (a * b - 2) * b, 2 * (a * b - 2) * a]),
      [1, 5],
      least,
    ]),
    ["a dead zone", objectiveOf((a, b) => [2 + max(0, 1 - a) ** 2 + b * b, -2 * max(0, 1 - a), 2 * b]), [-3, 1], 2],
  ])("reaches a singular minimum, and does not certify it, with %s", async (_case, objective, start, least) => {
    expect(await minimize(objective, start, method())).toMatchObject({
      ...UNCERTIFIED,
      value: expect.closeTo(least, 5),
    });
  });

  const squaredError = (targets) => (z, k) => [(z - targets[k]) ** 2, 2 * (z - targets[k])];
  /** It subtracts the target first, so that large unknowns round the target itself. */
  const regression = (rows, targets) => ({
    valueAndGradient(x) {
      const residuals = rows.map((row, k) => row.reduce((sum, entry, i) => sum + entry * x[i], -targets[k]));
      return {
        value: inner(residuals, residuals),
        gradient: x.map(
          (_, i) =>
            2 *
            inner(
              residuals,
              rows.map((row) => row[i]),
            ),
        ),
      };
    },
  });

  test.each([
    ["an intercept beside all its dummies", (k, z) => [1, ...[0, 1, 2].map((group) => Number(k % 3 === group)), z]],
    ["a temperature in two units", (_k, z) => [1, 20 + 5 * z, 68 + 9 * z]],
  ])("does not follow rounding far out, with %s", async (_case, rowOf) => {
    for (const seed of range(8, (k) => k)) {
      const rows = [...normals(40, seed)].map((z, k) => rowOf(k, z));
      const { stop, x } = await minimize(
        regression(rows, normals(40, seed + 50)),
        rows[0].map(() => 0),
        method(),
      );
      expect([stop, Math.max(...x.map(Math.abs)) < 10]).toEqual(["stalled", true]);
    }
  });

  test("fits a parabola through calendar years, whose coefficients cancel", async () => {
    const targets = [...normals(30, 1)].map((z, k) => (k - 15) ** 2 / 50 + z / 10);
    const fitTo = (first) =>
      linearModel(
        range(30, (k) => [1, first + k, (first + k) ** 2]),
        squaredError(targets),
      );
    const [raw, centred] = [
      await minimize(fitTo(1990), [0, 0, 0], method()),
      await minimize(fitTo(-15), [0, 0, 0], method()),
    ];
    expect(raw.value).toBeCloseTo(centred.value, 6);
  });

  test("ends on an exact fit of 150 unknowns to 40 rows, at a cost in proportion", async () => {
    const objective = linearModel(randomMatrix(40, 150, 1).to2DArray(), squaredError(normals(40, 2)));
    const { stop, value, gradients } = await minimize(objective, new Float64Array(150), method());
    expect([stop, value < 1e-20, gradients < 3000]).toEqual(["stalled", true, true]);
  });

  test("does not converge on a likelihood whose σ shrinks for ever", async () => {
    const likelihood = objectiveOf((mean, logSigma) => {
      const [gap, precision] = [mean - 3.7, exp(-2 * logSigma)];
      return [logSigma + (gap * gap * precision) / 2, gap * precision, 1 - gap * gap * precision];
    });
    expect((await minimize(likelihood, [0, 0], method())).stop).not.toBe("converged");
  });

  const logistic = (z) => [Math.log1p(exp(-z)), -1 / (1 + exp(z))];
  test.each([
    ["a trough", objectiveOf((a, b) => [b * b - a, -1, 2 * b]), [1, 1]],
    ["a slanted trough", objectiveOf((a, b) => [(a - b) ** 2 - a - b, 2 * (a - b) - 1, 2 * (b - a) - 1]), [1, 0.3]],
    ["a saddle", objectiveOf((a, b) => [a * b, b, a]), [0, 0]],
  ])("says that %s is unbounded", async (_case, objective, start) => {
    expect(await minimize(objective, start, method(), { iterations: 2000 })).toMatchObject({
      stop: "stalled",
      message: expect.stringMatching(/unbounded/),
    });
  });

  test.each([
    ["a logarithm", objectiveOf((a, b) => [b * b - log(a), -1 / a, 2 * b]), [1, 1]],
    ["an inflection", objectiveOf((a) => [a ** 3, 3 * a * a]), [1]],
    [
      "an exponential that levels off",
      objectiveOf((a, b) => [1 + exp(-a) + (b - 1) ** 2, -exp(-a), 2 * (b - 1)]),
      [0, 0],
    ],
    ["a reciprocal", objectiveOf((a) => [1 / (1 + a * a), (-2 * a) / (1 + a * a) ** 2]), [1]],
    [
      "separable classes",
      linearModel(
        [
          [1, 2],
          [2, 1],
          [2, -0.5],
          [-0.5, 3],
        ],
        logistic,
      ),
      [0, 0],
    ],
  ])("does not converge on %s", async (_case, objective, start) => {
    expect((await minimize(objective, start, method(), { iterations: 300 })).stop).toMatch(/stalled|iterations/);
  });

  describe.each([3, 70])("does not converge if one of %i unknowns has no minimum:", (size) => {
    test.each([
      ["e⁻ˣ", (a) => [exp(-a), -exp(-a)]],
      ["1/(1 + x²)", (a) => [1 / (1 + a * a), (-2 * a) / (1 + a * a) ** 2]],
      ["x³", (a) => [a ** 3, 3 * a * a]],
    ])("%s", async (_case, tail) => {
      const objective = separable((x, i) => (i === 0 ? tail(x) : [1 / size + i * (x - 1) ** 2, 2 * i * (x - 1)]));
      for (const unit of [1e-6, 1, 1e5]) {
        const units = range(size, (i) => (i === 0 ? unit : 1));
        const start = units.map((each, i) => (i === 0 ? each : 0.5));
        const { stop } = await minimize(inUnits(objective, units, 1), start, method(), { iterations: 200 });
        expect(stop).toMatch(/stalled|iterations/);
      }
    });
  });

  test.each([
    [
      "a gradient that vanishes in the wrong place",
      objectiveOf((a) => [(a - 2) ** 2, 2 * (a - 1)]),
      [-3],
      /gradient is wrong/,
    ],
    ["a forgotten slope", objectiveOf((a, b) => [a * a + (b - 1) ** 2, 2 * a, 0]), [-3, 4], /gradient is wrong/],
    ["a constant", objectiveOf(() => [3, 0]), [1], /plateau/],
  ])("stalls on %s, and does not blame rounding", async (_case, objective, start, cause) => {
    const { stop, message } = await minimize(objective, start, method());
    expect([stop, message]).toEqual(["stalled", expect.stringMatching(cause)]);
    expect(message).not.toMatch(/rounding/);
  });

  test("at the edge of the domain, converges only at the edge's lowest point", async () => {
    const cliff = objectiveOf((a, b) => [a < 1 ? Number.NaN : a + b * b, 1, 2 * b]);
    const { stop, value, message } = await minimize(cliff, [3, 2], method());
    if (stop === "converged") expect(value).toBeCloseTo(1, 10);
    else expect([stop, message]).toEqual(["stalled", expect.stringMatching(/edge/)]);
  });

  test("does not leap onto a plateau with its first step", async () => {
    const well = objectiveOf((_a, b) => {
      const depth = exp(-(((b - 0.1) / 0.05) ** 2));
      return b > 0.1
        ? [1 - depth / 2, 0, (depth * (b - 0.1)) / 0.05 ** 2]
        : [0.5 + 1e3 * (b - 0.1) ** 2, 0, 2e3 * (b - 0.1)];
    });
    const { x } = await minimize(well, [100, 0.02], method(), { iterations: 1 });
    expect(Math.abs(x[1] - 0.1)).toBeLessThan(0.2);
  });

  test("is not failed by an objective that throws outside its domain, where the method never goes", async () => {
    const guarded = objectiveOf((a, b) => {
      if (Math.abs(b) > 20) throw new Error("out of range");
      return [1 + (a - 1) ** 2, 2 * (a - 1), 0];
    });
    expect(await minimize(guarded, [0, 15], method())).toMatchObject({ ...UNCERTIFIED, value: 1 });
  });
});

describe("the methods with a fixed step", () => {
  test.each([
    ["rsav", rsav({ stepSize: 4e-13, shift: 1e15 })],
    ["anRsav", anRsav({ stepSize: 1e-3, rank: 2, shift: 1e15 })],
  ])("%s does not converge once only the stiff unknown has", async (_name, method) => {
    const { stop, x } = await minimize(stiffBowl(2), [1.7, 100], method, { iterations: 300 });
    expect([stop, x[0], x[1]]).toEqual(["iterations", expect.closeTo(1, 12), expect.closeTo(100, 1)]);
  });

  test("a saddle is no minimum, and x stays the method's own", async () => {
    const saddle = objectiveOf((a, b) => [a * a + cos(b), 2 * a, -sin(b)]);
    const { stop, message, x } = await minimize(saddle, [0, 0], adam());
    expect([stop, message, [...x]]).toEqual(["stalled", expect.stringMatching(/saddle/), [0, 0]]);
  });

  test.each([1e-4, 1e-12])("gradientTolerance = %s is how close x comes", async (gradientTolerance) => {
    const bowl = objectiveOf((a, b) => [(a - 3) ** 2 + 1e-3 * (b - 5) ** 2, 2 * (a - 3), 2e-3 * (b - 5)]);
    const { stop, x } = await minimize(bowl, [100, 4], hRsav({ stepSize: 30, shift: 1e9 }), { gradientTolerance });
    expect(stop).toBe("converged");
    expect(distance(x, [3, 5])).toBeLessThan(5 * gradientTolerance);
    expect(distance(x, [3, 5])).toBeGreaterThan(gradientTolerance / 100);
  });
});

test.each([lbfgs(), autoRsav(), anRsav({ stepSize: 1, rank: 2 }), hRsav({ stepSize: 1 })])(
  "$name is not misled by functions that change their arguments",
  async (method) => {
    const careless = {
      valueAndGradient(x) {
        x[0] -= 1;
        x[1] -= 2;
        return { value: (x[0] ** 2 + x[1] ** 2) / 2, gradient: x };
      },
      hessianVector(x, v) {
        x.fill(7);
        const product = v.slice();
        v.fill(7);
        return product;
      },
    };
    const { x, stop } = await minimize(careless, [4, 4], method, { metrics: (at) => ({ first: at.fill(7)[0] }) });
    expect([stop, distance(x, [1, 2])]).toEqual(["converged", expect.closeTo(0, 9)]);
  },
);

describe.each([lbfgs, ssBroyden, autoRsav])("where f falls only if several unknowns move together", (method) => {
  test("a product of three or four leaves the origin", async () => {
    for (const size of [3, 4]) {
      const objective = differentiate((x) => (x.reduce((product, xi) => product * xi) - 1) ** 2);
      expect((await minimize(objective, Array(size).fill(0), method())).value).toBeLessThan(1e-20);
    }
  });

  test("x·y·z has no minimum", async () => {
    const { stop } = await minimize(
      differentiate(([x, y, z]) => x * y * z),
      [0, 0, 0],
      method(),
    );
    expect(stop).toBe("stalled");
  });
});

test("leaving a saddle at which f is 0 takes hundreds of gradients, and not thousands", async () => {
  const { value, examination } = await minimize(
    differentiate(([x, y]) => x * x - y * y + y ** 4),
    [1, 0],
    lbfgs(),
  );
  expect([value, examination.gradients < 1000]).toEqual([expect.closeTo(-0.25, 14), true]);
});

test("a slope that underflows in float32 is no minimum", async () => {
  const objective = {
    precision: "float32",
    valueAndGradient(point) {
      const [x, y] = point.map(Math.fround);
      const gradient = [(-2 * x) / (1 + x * x) ** 2, 2 * y].map(Math.fround);
      return { value: Math.fround(1 / (1 + x * x) + y * y), gradient };
    },
  };
  const start = [-0.35124138627474333, 0.22962815073419926];
  const { x, stop } = await minimize(objective, start, autoRsav(), { iterations: 500 });
  expect([Math.abs(x[0]) > 1e12, stop]).toEqual([true, "stalled"]);
});
