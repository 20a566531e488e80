// The Jacobian of `leastSquares`: by differences of coarsely rounded residuals, or given and wrong.
import { describe, expect, test } from "vitest";
import { distance, native, normals } from "../support";

const { gnRsav, lbfgs, leastSquares, minimize } = native("nrsav");

describe.each([1, 2])("a fit to Float32Array data of seed %i ends where it does in float64", (seed) => {
  const ts = Float32Array.from({ length: 100 }, (_, i) => i / 99);
  const noise = normals(100, seed);
  describe.each([
    ["a level line", ([a, b], t) => a + b * t, [0.5, 0], [-1, -1]],
    ["a decay", ([a, k], t) => a * Math.exp(-k * t), [20, 3], [1, 1]],
    ["a wave on a large offset", ([a, w], t) => 300 + a * Math.sin(w * t), [4, 5], [1, 4.5]],
  ])("%s", (_name, model, truth, start) => {
    const ys = ts.map((t, i) => model(truth, t) + 0.3 * noise[i]);
    test.each([
      ["residuals", (b) => ts.map((t, i) => model(b, t) - ys[i])],
      [
        "predictions",
        (b) =>
          Array.from(
            ts.map((t) => model(b, t)),
            (y, i) => (y - ys[i]) / 0.3,
          ),
      ],
    ])("with rounded %s", async (_what, residuals) => {
      const exact = leastSquares({ residuals: (b) => Array.from(ts, (t, i) => model(b, t) - ys[i]) });
      const { x: right } = await minimize(exact, start, gnRsav());
      for (const method of [gnRsav, lbfgs]) {
        const { x, stop } = await minimize(leastSquares({ residuals }), start, method());
        expect(stop).toBe("converged");
        // The noise makes the parameters uncertain by 0.05 or more.
        expect(distance(x, right)).toBeLessThan(5e-4);
      }
    });
  });
});

const valley = ([x, y]) => [1 - x, 10 * (y - x * x)];
const halved = ([x]) => [
  [-1, 0],
  [-10 * x, 10],
];

test.each([-1.2, 0])("a wrong Jacobian is refused, from x = %d, and each time", async (x) => {
  const fit = leastSquares({ residuals: valley, jacobian: halved });
  for (const method of [gnRsav, lbfgs])
    await expect(minimize(fit, [x, 1], method())).rejects.toThrow("derivatives in b[0] disagree");
});

test("a Jacobian of many columns is used if it is right, and refused if not", async () => {
  const fitWith = (power) =>
    leastSquares({
      residuals: (b) => b.map((bi) => bi ** 3 - 8),
      jacobian: (b) => Array.from(b, (bi, i) => b.map((_, k) => (k === i ? (i === 7 ? power : 3) * bi * bi : 0))),
    });
  const start = Array(80).fill(1);
  expect(distance((await minimize(fitWith(3), start, gnRsav())).x, Array(80).fill(2))).toBeLessThan(1e-8);
  await expect(minimize(fitWith(2), start, gnRsav())).rejects.toThrow("derivatives disagree");
});

test("a right Jacobian passes at a kink, and with rounded residuals", async () => {
  const ts = Float32Array.from({ length: 50 }, (_, i) => i / 7);
  const fit = leastSquares({
    residuals: ([a, c]) => ts.map((t) => a * Math.max(0, t - c) - 2 * Math.max(0, t - 3.05)),
    jacobian: ([a, c]) => Array.from(ts, (t) => (t > c ? [t - c, -a] : [0, 0])),
  });
  expect(distance((await minimize(fit, [1, 2], gnRsav())).x, [2, 3.05])).toBeLessThan(1e-6);
});

describe("with Float32Array data", () => {
  const times = Array.from({ length: 40 }, (_, t) => t);

  test.each([100, 800, 2e4].flatMap((amount) => [0.05, 0.5].map((rate) => [amount, rate])))(
    "the right Jacobian of %d·exp(−%d·t) passes from a start far below the data",
    async (amount, rate) => {
      const counts = Float32Array.from(times, (t) => amount * Math.exp(-rate * t));
      const fit = leastSquares({
        residuals: ([a, k]) => counts.map((count, t) => a * Math.exp(-k * t) - count),
        jacobian: ([a, k]) => times.map((t) => [Math.exp(-k * t), -a * t * Math.exp(-k * t)]),
      });
      const { x } = await minimize(fit, [1, 1], gnRsav());
      expect([x[0] / amount, x[1] / rate]).toEqual([expect.closeTo(1, 5), expect.closeTo(1, 5)]);
    },
  );

  test.each([1e6, 1e9, 1e12, 1e15])("a line in units of %d is found from zeros", async (unit) => {
    const heights = Float32Array.from(times, (t) => unit * (3 + 0.02 * t));
    const fit = leastSquares({ residuals: ([a, b]) => heights.map((height, t) => a + b * t - height) });
    const { x } = await minimize(fit, [0, 0], gnRsav());
    expect([x[0] / unit, x[1] / unit]).toEqual([expect.closeTo(3, 5), expect.closeTo(0.02, 6)]);
  });

  test("a column that was left at zero is refused, although an offset hides most digits", async () => {
    const model = ([a, k, c]) => Float32Array.from(times, (t) => a * Math.exp(-k * t) + c);
    const measured = model([5, 0.2, 1e4]);
    const fit = leastSquares({
      residuals: (b) => Array.from(model(b), (value, t) => value - measured[t]),
      jacobian: ([, k]) => times.map((t) => [Math.exp(-k * t), 0, 1]),
    });
    await expect(minimize(fit, [1, 0.1, 9990], gnRsav())).rejects.toThrow("in b[1] disagree");
  });
});
