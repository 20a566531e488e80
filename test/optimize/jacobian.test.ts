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
        const { x } = await minimize(leastSquares({ residuals }), start, method());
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
