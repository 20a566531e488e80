// `differentiate` at the points where a function's branches meet.
import fc from "fast-check";
import { expect, test } from "vitest";
import { distance, native, normals, seeded } from "../support";
import { gradientOf, productOf } from "./differences";

const { differentiate, lbfgs, minimize } = native("nrsav");
const { abs, acos, atan2, cbrt, cos, exp, expm1, floor, hypot, log, log1p, max, min, sign, sin, sqrt, tanh } = Math;

/** The errors of the gradient and of a Hessian product, against differences of `smooth`, which is the same function. */
function errorsOf(f, x, smooth = f, h = undefined) {
  const objective = differentiate(f);
  const v = normals(x.length, 7);
  const { value, gradient } = objective.valueAndGradient(x);
  expect(value).toBe(f(Float64Array.from(x)));
  return [
    [gradient, gradientOf(smooth, x, h)],
    [objective.hessianVector(x, v), productOf(smooth, x, v, h)],
  ].map(([found, right]) => distance(found, right) / (1 + hypot(...right)));
}

const sum = (list) => list.reduce((total, y) => total + y, 0);
const dot = (a, b) => sum(a.map((y, i) => y * b[i]));
const cross = ([a, b, c], [d, e, f]) => [b * f - c * e, c * d - a * f, a * e - b * d];
const length = (v) => sqrt(dot(v, v));
const sigmoid = (z) => (z >= 0 ? 1 / (1 + exp(-abs(z))) : exp(-abs(z)) / (1 + exp(-abs(z))));
const sinc = (z) => (z === 0 ? 1 : sin(z) / z);
const clamp = (y, low, high) => min(max(y, low), high);
const huber = (r) => (abs(r) <= 1 ? (r * r) / 2 : abs(r) - 0.5);
const logSumExp = (list) => max(...list) + log(sum(list.map((y) => exp(y - max(...list)))));

const POINT = [1, 2, -0.5];
const WEIGHTS = [0.3, -1.1, 0.7];
/** Rodrigues' formula: p + a·(w × p) + b·w × (w × p). */
const turned = (w, a, b) =>
  dot(WEIGHTS, POINT) + a * dot(WEIGHTS, cross(w, POINT)) + b * dot(WEIGHTS, cross(w, cross(w, POINT)));
const turnedBySeries = (w) => turned(w, 1 - dot(w, w) / 6, 1 / 2 - dot(w, w) / 24);
const TABLE = [0, 1, 4, 9, 16, 25, 36];

const ORIGIN = [0, 0, 0];

// [f, x, the same function in a form that differences can take, if f is not one]
test.each(
  Object.entries({
    "a stable sigmoid": [([z]) => sigmoid(z), [0]],
    "a cross-entropy of logits": [([a, b]) => max(a + b, 0) - 0.3 * (a + b) + log1p(exp(-abs(a + b))), [0, 0]],
    "a log-cosh": [([z]) => abs(z) + log1p(exp(-2 * abs(z))), [0]],
    "tanh from its size": [([z]) => (sign(z) * -expm1(-2 * abs(z))) / (1 + exp(-2 * abs(z))), [0]],
    "a log-sum-exp of equals": [logSumExp, [1, 1, 1]],
    "a log-sum-exp that leaves out its largest": [
      (x) => {
        const top = x.indexOf(max(...x));
        return x[top] + log1p(sum(x.map((y, i) => (i === top ? 0 : exp(y - x[top])))));
      },
      ORIGIN,
    ],
    "a log-add-exp": [([a, b]) => (a === b ? a + Math.LN2 : max(a, b) + log1p(exp(-abs(a - b)))), [2, 2]],
    "positive and negative parts": [([z]) => sin(max(z, 0) - max(-z, 0)) + (z > 0 ? 2 * z : z) + min(z, 0), [0]],
    "a maximum from abs": [([a, b]) => (a + b + abs(a - b)) / 2 + min(a, b) + a * b, [1, 1]],
    "a sorted sum": [
      (x) => sum(x.toSorted().map(exp)) + [...x].sort((a, b) => b - a).reduce((p, y) => p * y),
      [1, 1, 1],
    ],
    "a range and its ends": [(x) => x.toSorted()[2] - max(...x) + x.toSorted((a, b) => a - b)[0] - min(...x), ORIGIN],
    "a sum of the positive and the rest": [
      (x) => sum(x.filter((y) => y > 0).map(exp)) + sum(x.filter((y) => y <= 0).map(exp)),
      ORIGIN,
    ],
    "a product that skips zeros": [
      (x) => x.reduce((total, y, i) => (y ? total + y * x[(i + 1) % 3] + y : total), 0),
      [0, 1, 0],
    ],
    "a clamp and its overshoot": [([z]) => exp(clamp(z, 0, 1) + max(z - 1, 0) + min(z, 0)), [1]],
    "a switch": [
      ([z]) => {
        switch (sign(z)) {
          case 0:
            return 0;
          case 1:
            return sin(z);
          default:
            return -sin(-z);
        }
      },
      [0],
    ],
    "a whole power by a shortcut": [
      ([a, p]) => (p === 2 ? a * a : Number.isInteger(p) ? 1 / 0 : a ** p),
      [1.5, 2],
      ([a, p]) => a ** p,
    ],
    "a table and its remainder": [
      ([t]) => TABLE[floor(5 - t)] + ((5 - t) % 1) * (2 * floor(5 - t) + ((5 - t) % 1)),
      [2],
    ],
    sinc: [([z]) => sinc(z), [0]],
    "sinc of a distance": [
      ([a, b]) => sinc(hypot(a - 1, b - 2)) + a,
      [1, 2],
      ([a, b]) => 1 - ((a - 1) ** 2 + (b - 2) ** 2) / 6 + a,
    ],
    "sinc behind a threshold": [([z]) => (abs(z) < 1e-8 ? 1 : sin(z) / z), [0]],
    "a quotient behind a threshold": [
      ([z]) => (abs(z) < 1e-6 ? 1 : z / expm1(z)),
      [0],
      ([z]) => 1 - z / 2 + (z * z) / 12,
    ],
    "a quotient just inside its threshold": [
      ([z]) => (abs(z) < 1e-8 ? 1 : expm1(z) / z),
      [1e-12],
      ([z]) => 1 + z / 2 + (z * z) / 6,
    ],
    "a quotient just beside its guard": [
      ([z]) => (z === 0 ? 1 : expm1(z) / z),
      [1e-15],
      ([z]) => 1 + z / 2 + (z * z) / 6,
    ],
    "a quotient of what rounding left": [
      ([a, b]) => (a === b ? 1 : expm1(a - b) / (a - b)),
      [0.1 + 0.2, 0.3],
      ([a, b]) => 1 + (a - b) / 2 + (a - b) ** 2 / 6,
    ],
    "a versine": [([z]) => (z ? (1 - cos(z)) / (z * z) : 0.5) + z, [0], ([z]) => 0.5 - (z * z) / 24 + z],
    "a quotient with ||": [([z]) => log1p(z) / z || 1, [0], ([z]) => 1 - z / 2 + (z * z) / 3],
    "Box and Cox": [
      ([p]) => sum([0.5, 2, 7].map((y) => (p === 0 ? log(y) : (y ** p - 1) / p) ** 2)),
      [0],
      ([p]) => sum([0.5, 2, 7].map((y) => (p === 0 ? log(y) : expm1(p * log(y)) / p) ** 2)),
    ],
    "two equal rates": [
      ([k, l]) => sum([1, 2].map((t) => (k === l ? t * exp(-k * t) : (exp(-k * t) - exp(-l * t)) / (l - k)))),
      [0.7, 0.7],
      ([k, l]) => sum([1, 2].map((t) => t * exp((-(k + l) * t) / 2) * (1 + ((k - l) * t) ** 2 / 24))),
    ],
    "an annuity at no interest": [
      ([r]) => (r === 0 ? 12 : (1 - (1 + r) ** -12) / r),
      [0],
      ([r]) => 12 - 78 * r + 364 * r * r,
    ],
    "a Gaussian of hypot": [(x) => exp(-(hypot(...x) ** 2)), ORIGIN],
    "hypot with zeros in front": [(x) => hypot(...x), [0, 0, 2]],
    "a cosine of a norm": [(x) => cos(length(x)) + x[0], ORIGIN],
    "a norm to the power ½, squared": [([a, b]) => ((a * a + 2 * b * b) ** 0.5) ** 2, [0, 0]],
    "a cube root, cubed": [([z]) => cbrt(z) ** 3, [0]],
    "polar coordinates, there and back": [([a, b]) => exp(hypot(a, b) * cos(atan2(b, a))), [0, 0]],
    "a direction times its length": [
      (x) =>
        dot(
          WEIGHTS,
          x.map((y) => (y / (length(x) || 1)) * length(x)),
        ),
      ORIGIN,
    ],
    "a direction with a floor on its length": [
      (x) =>
        dot(
          WEIGHTS,
          x.map((y) => (y / max(length(x), 1e-12)) * sin(length(x))),
        ),
      ORIGIN,
    ],
    "a direction with a little more length": [
      (x) =>
        dot(
          WEIGHTS,
          x.map((y) => (y / (length(x) + 1e-12)) * sin(length(x))),
        ),
      ORIGIN,
    ],
    "a rotation that returns early": [
      (w) =>
        length(w) < 1e-10 ? turned(w, 0, 0) : turned(w, sin(length(w)) / length(w), (1 - cos(length(w))) / dot(w, w)),
      ORIGIN,
      turnedBySeries,
    ],
    "a quaternion": [
      (w) => {
        const angle = hypot(...w);
        const [real, share] = angle > 0 ? [cos(angle / 2), sin(angle / 2) / angle] : [1, 0];
        return turned(
          w.map((y) => share * y),
          2 * real,
          2,
        );
      },
      ORIGIN,
      turnedBySeries,
    ],
    "a squared angle between directions": [([a]) => acos(clamp(cos(a), -1, 1)) ** 2, [0], ([a]) => a * a],
    "distances that include a point's own": [
      ([...x]) => sum(x.flatMap((a) => x.map((b) => exp(-(sqrt((a - b) ** 2) ** 2))))),
      [0.3, 1.1, 1.1],
    ],
    "a series that runs until it stands still": [
      ([z]) => {
        let [total, term] = [1, z];
        for (let k = 2; total + term !== total; k++) [total, term] = [total + term, (term * z) / k];
        return total;
      },
      [0],
    ],
    "Newton's method from its root": [
      ([a]) => {
        let y = 0;
        while (abs(y ** 3 + y - a) > 1e-14) y -= (y ** 3 + y - a) / (3 * y * y + 1);
        return exp(y);
      },
      [0],
    ],
    "a probability that rounds to 1": [
      ([z, y]) => (sigmoid(z) < 1 ? (1 - sigmoid(z)) * log(1 - sigmoid(z)) : 0) + y * y,
      [50, 1],
    ],
    "a naive softplus far out": [([z]) => log(1 + exp(z)), [400]],
    "a naive log-likelihood far out": [([z]) => log(1 / (1 + exp(-z))) + 1 / (1 + exp(-z)), [-400]],
    "a loss that rounds to 0": [([z]) => log(1 + exp(-z)), [40]],
  }),
)("%s", (_name, [f, x, smooth]) => {
  const [gradient, product] = errorsOf(f, x, smooth);
  expect(gradient).toBeLessThan(1e-7);
  expect(product).toBeLessThan(1e-6);
});

test.each([1e-4, 1e-2, 1e3, 1e8])("a guarded quotient of %d times its unknown", (unit) => {
  const objective = differentiate(([y]) => (y === 0 ? 1 : expm1(unit * y) / (unit * y)));
  expect(objective.valueAndGradient([0]).gradient[0] / unit).toBeCloseTo(1 / 2, 7);
  expect(objective.hessianVector([0], [1])[0] / unit ** 2).toBeCloseTo(1 / 3, 5);
});

test.each([1e-12, 1e-8, 1e-4, 1e-3])("a guard of width %d is looked past", (width) => {
  const objective = differentiate(([z]) => z + (z * z < width * width ? 1 / 2 : (1 - cos(z)) / (z * z) + sin(z)));
  expect(objective.valueAndGradient([0]).gradient[0]).toBeCloseTo(2, 6);
  expect(objective.hessianVector([0], [1])[0]).toBeCloseTo(-1 / 12, 5);
});

test.each([1e-6, 1e-4, 1e-2])("a dead zone, a clamp and Huber's loss of width %d are not", (width) => {
  const at = (f, weight) => {
    const objective = differentiate(([a, b, y]) => f(a, hypot(a, b)) + weight * y * y);
    return [objective.valueAndGradient([0, 0, 1]).gradient[0], width * objective.hessianColumns([0, 0, 1], [0])[0][0]];
  };
  for (const weight of [0, 1, 1e4]) {
    expect(
      distance(
        at((a, r) => (r > width ? a * (1 - width / r) : 0), weight),
        [0, 0],
      ),
    ).toBeLessThan(1e-6);
    expect(
      distance(
        at((a) => (abs(a) > width ? sign(a) * width : a), weight),
        [1, 0],
      ),
    ).toBeLessThan(1e-6);
    expect(
      distance(
        at((_, r) => width * huber(r / width), weight),
        [0, 1],
      ),
    ).toBeLessThan(1e-6);
  }
});

test("a guard whose value is not the limit is refused", () => {
  const objective = differentiate(([z]) => (z === 0 ? 0.33333 : expm1(z / 3) / z));
  expect(() => objective.valueAndGradient([0])).toThrow(/hides the derivative/);
});

test("one guard among a thousand terms is found", () => {
  const f = (x) => sum(x.map((y) => (abs(y) < 1e-9 ? 1 : expm1(y) / y)));
  const x = normals(1000, 1).with(500, 0);
  expect(differentiate(f).valueAndGradient(x).gradient[500]).toBeCloseTo(1 / 2, 7);
  expect(differentiate(f).hessianColumns(x, [500])[0][500]).toBeCloseTo(1 / 3, 5);
});

test.each([
  [([z]) => huber(z), 1, 1],
  [([z]) => (z > 0 ? z : expm1(z)), 0, 1],
  [([z]) => z * abs(z) + z, 0, 1],
  [([z]) => z + (z ? z * z * sin(1 / z) : 0), 0, 1],
  [([z]) => cos(sqrt(z)), 0, -0.5],
  [([z]) => cos(sqrt(-z)), 0, 0.5],
  [([z]) => (z > 0 ? Number.POSITIVE_INFINITY : 3 * z), 0, 3],
  [([z]) => (z > 0 ? 100 : 3 * z), 0, 3],
  [([z]) => sqrt(z), 0, Number.POSITIVE_INFINITY],
  // Features that are too narrow for the differences keep their exact slopes.
  [([z]) => abs(z - 1e-9), 0, -1],
  [([z]) => clamp(z, -1e-9, 1e-9), 0, 1],
  [([z]) => z + 1e-9 * sin(1e9 * z), 0, 2],
  [([z]) => z + tanh(z - 1.7e9), 1.7e9, 2],
  [([z]) => z * z + 10 * sin(z - 1e7), 1e7, 2e7 + 10],
  [([z]) => z + 1e13 - 1e13, 0.25, 1],
  [([z]) => z + max(0, sin(z - 6e7 + 1)), 6e7, 1 + cos(1)],
  [([z]) => 1 / (1 + exp(-z)), -400.1, 0],
])("the slope of %s at %d is %d", (f, x, slope) => {
  expect(differentiate(f).valueAndGradient([x]).gradient[0]).toBeCloseTo(slope, 7);
});

test.each([
  [([z]) => abs(z), [-1, 1]],
  [([z]) => max(z, 0) + sinc(z), [0, 1]],
  [([z]) => abs(z) / 8 + (z === 0 ? 1 : expm1(z) / z), [3 / 8, 5 / 8]],
  [([z]) => abs(z) / 8 + (abs(z) < 1e-9 ? 1 : expm1(z) / z), [3 / 8, 5 / 8]],
  [([z]) => hypot(z, 2 * z) + z, [1 - sqrt(5), 1 + sqrt(5)]],
  [([z]) => (z > 0 ? z * log(z) : 0), [Number.NEGATIVE_INFINITY, 0]],
  [([z]) => sign(z) + floor(z), [0, 0]],
])("at the kink or the jump of %s, the slope lies between the one-sided ones", (f, [low, high]) => {
  const objective = differentiate(f);
  const [slope] = objective.valueAndGradient([0]).gradient;
  expect(slope).toBeGreaterThan(low - 1e-7);
  expect(slope).toBeLessThan(high + 1e-7);
  expect(objective.hessianVector([0], [1])[0]).not.toBeNaN();
});

test("a logistic fit and a rotation leave a start of zeros", async () => {
  const logistic = differentiate(([w]) => -3 * log(sigmoid(w)) - log(1 - sigmoid(w)));
  expect((await minimize(logistic, [0], lbfgs())).x[0]).toBeCloseTo(log(3), 7);
  const rotation = differentiate(([w]) => (abs(w) < 1e-9 ? 1 : ((w / abs(w)) * sin(abs(w)) - 0.5) ** 2 * 4));
  expect((await minimize(rotation, [0], lbfgs())).x[0]).toBeCloseTo(Math.PI / 6, 7);
});

/** Smooth functions of $ and #, each written plainly and with branches. All but the last few are 0 at 0, so ties spread. */
const FORMS = [
  ["$ + #", "max($, #) + min($, #)"],
  ["$ + #", "[$, #].sort((a, b) => a - b).reduce((a, b) => a + b)"],
  ["$ - #", "$ > # ? abs($ - #) : -abs(# - $)"],
  ["$ - #", "$ === # ? 0 : $ - #"],
  ["$ * #", "$ && # ? $ * # : 0"],
  ["$ * #", "sign($) * abs($) * #"],
  ["$", "floor($) + ($ - floor($))"],
  ["$", "max($, 0) - max(-$, 0)"],
  ["$", "[$, 0].filter(Boolean).reduce((a, b) => a + b, 0)"],
  ["sin($)", "$ < 0 ? -sin(abs($)) : sin(abs($))"],
  ["tanh($)", "sign($) * (1 - 2 / (1 + exp(2 * abs($))))"],
  ["($ * $ + # * #) / 2", "hypot($, #) ** 2 / 2"],
  ["1 - cos($)", "1 - cos(sqrt($ * $))"],
  ["sin($)", "abs($) < 1e-10 ? 0 : ($ / abs($)) * sin(abs($))"],
  ["$ / (1 + $ * $)", "$ === 0 ? 0 : ($ * $) / ($ + $ ** 3)"],
  ["log(1 + exp($))", "max($, 0) + log1p(exp(-abs($)))"],
  ["1 / (1 + exp(-$))", "$ >= 0 ? 1 / (1 + exp(-abs($))) : exp($) / (1 + exp(-abs($)))"],
  ["log(exp($) + exp(#))", "max($, #) + log(exp($ - max($, #)) + exp(# - max($, #)))"],
];

/** Each step computes a new variable from two earlier ones. */
function programOf(steps, version) {
  const lines = steps.map(([form, first, second], k) => {
    const text = form[version].replaceAll("$", `v${first % (k + 3)}`).replaceAll("#", `v${second % (k + 3)}`);
    return `const v${k + 3} = ${text};`;
  });
  const result = steps.map((_, k) => `sin(${k + 1} + v${k + 3} / 2)`).join(" + ");
  const prelude = "const { abs, cos, exp, floor, hypot, log, log1p, max, min, sign, sin, sqrt, tanh } = Math;";
  return new Function("[v0, v1, v2]", `${prelude} ${lines.join(" ")} return ${result};`);
}

test("a random smooth program with branches has, at its ties, the derivatives of its plain twin", () => {
  const step = fc.tuple(fc.constantFrom(...FORMS), fc.nat(100), fc.nat(100));
  const point = fc.array(fc.constantFrom(0, 0, 0, 1, -1, 0.5), { minLength: 3, maxLength: 3 });
  fc.assert(
    fc.property(fc.array(step, { minLength: 1, maxLength: 8 }), point, (steps, x) => {
      const [gradient, product] = errorsOf(programOf(steps, 1), x, programOf(steps, 0), 5e-4);
      expect(gradient).toBeLessThan(1e-6);
      expect(product).toBeLessThan(1e-5);
    }),
    { ...seeded, numRuns: 300 },
  );
});

test("where an integrator's control of its step makes the curvature wild, it is refused", () => {
  function endOfDecay(start) {
    let [t, y, h] = [0, start, 0.1];
    while (t < 1) {
      h = Math.min(h, 1 - t);
      const a = -3 * y;
      const b = -3 * (y + (h / 2) * a);
      const c = -3 * (y + 0.75 * h * b);
      const next = y + (h * (2 * a + 3 * b + 4 * c)) / 9;
      const error = Math.abs(h * ((-5 * a) / 72 + b / 12 + c / 9 + (3 * next) / 8));
      if (error <= 1e-9) [t, y] = [t + h, next];
      h *= Math.min(5, Math.max(0.2, 0.9 * Math.cbrt(1e-9 / (error + 1e-300))));
    }
    return y;
  }
  const { hessianVector } = differentiate(([start]) => (endOfDecay(start) - 1) ** 2);
  expect(() => hessianVector(Float64Array.of(0), Float64Array.of(1))).toThrow(/do not lead smoothly/);
});
