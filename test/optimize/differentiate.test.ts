import { inspect } from "node:util";
import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { distance, native, normals, seeded } from "../support";
import { gradientOf, slopeAlong } from "./differences";

const { differentiate, lbfgs, minimize } = native("nrsav");

function expectExact(f, x) {
  const objective = differentiate(f);
  const { value, gradient } = objective.valueAndGradient(x);
  const v = normals(x.length, 7);
  const product = objective.hessianVector(x, v);
  expect(value).toBe(f(x));
  const slopes = gradientOf(f, x, 1e-4);
  expect(distance(gradient, slopes)).toBeLessThan(1e-7 * (1 + Math.hypot(...slopes)));
  const change = slopeAlong((at) => objective.valueAndGradient(at).gradient, x, v, 1e-4);
  expect(distance(product, change)).toBeLessThan(1e-7 * (1 + Math.hypot(...change)));
}

const POINT = Float64Array.of(0.31, 0.72, -0.43, 1.27);

test("Rosenbrock's gradient and Hessian are their closed forms, to rounding", () => {
  const objective = differentiate(([x, y]) => (1 - x) ** 2 + 100 * (y - x * x) ** 2);
  const coordinate = fc.double({ min: -3, max: 3, noNaN: true });
  fc.assert(
    fc.property(coordinate, coordinate, (x, y) => {
      const found = [objective.valueAndGradient([x, y]).gradient, ...objective.hessianColumns([x, y], [0, 1])];
      const exact = [
        2 * (x - 1) - 400 * x * (y - x * x),
        200 * (y - x * x),
        2 - 400 * y + 1200 * x * x,
        -400 * x,
        -400 * x,
        200,
      ];
      expect(
        distance(
          found.flatMap((part) => [...part]),
          exact,
        ),
      ).toBeLessThan(1e-11);
    }),
    seeded,
  );
});

const UNARY = Object.getOwnPropertyNames(Math).filter(
  (name) => Math[name].length === 1 && !/^(clz32|f16round|fround|sumPrecise)$/.test(name),
);

test.each(UNARY)("Math.%s", (name) => {
  const offset = name === "acosh" ? 1 : 0;
  expectExact((x) => x[2] * Math[name](offset + x[0] * x[1]), POINT);
});

const square = (y) => y * y;
const zeros = (n) => new Float64Array(n);
const [WEIGHTS, WORK] = [Float64Array.of(1, 2, 3, 4), new Float64Array(6)];
const VIEWS = { head: WORK.subarray(0, 4), tail: WORK.subarray(2) };
const power = (y, n) => (n === 0 ? 1 : y * power(y, n - 1));

class Spring {
  constructor(stiffness) {
    this.stiffness = stiffness;
  }
  energy(stretch) {
    return this.stiffness * stretch ** 2;
  }
}
const spring = new Spring(3);

test.each(
  Object.entries({
    operators: ([a, b, c, d]) => (a / b) ** d - (-c) ** 1.5 + 2 ** a + ((d * 3) % b) + c ** 3 - +a,
    "functions of several": ([a, b, c, d]) =>
      Math.atan2(a, c) * Math.hypot(a, b, c) + Math.max(a, b * d, 0.1) * Math.min(...[c, d]) + d ** b,
    "branches and a loop that x ends": (x) => {
      let y = x[0];
      while (y < 20) y = y * (1 + x[1]) + x[3];
      if (x[2] < 0 && !(x[0] > 1)) return y * x[2];
      return y;
    },
    "a switch, and an index that x chooses": (x) => {
      switch (Math.floor(x[3])) {
        case 1:
          return x[Math.round(x[1])] ** 3;
        default:
          return 0;
      }
    },
    helpers: (x) =>
      square(x[0]) * power(x[1], 5) + spring.energy(x[2]) + square.bind(null)(x[3]) + square.call(null, x[1]),
    "methods of x": (x) =>
      x
        .map(Math.sin)
        .slice(1)
        .reverse()
        .filter((y) => y > 0)
        .reduce((sum, y, i) => sum + (i + 1) * y * y, 0),
    sorting: (x) => x.toSorted()[0] * [...x].sort((a, b) => b - a)[1] ** 2,
    "methods of data": (x) =>
      WEIGHTS.map((w, i) => w * x[i] ** 2).reduce((a, b) => a * b) + Float64Array.from(WEIGHTS, (w) => w * x[0])[2],
    "a new Float64Array": (x) => {
      const [y, z] = [zeros(3), new Float64Array(x)];
      let k = 0;
      for (const xi of x) y[k++ % 3] += xi * xi;
      y.set(z.subarray(1, 3), 1 - k / 4);
      [y[0], y[2]] = [y[2], y[0]];
      return y[0] * y[1] + y[2] ** 3 + k;
    },
    "a view that is written to": (x) => {
      const y = x.slice();
      const view = y.subarray(-3).subarray(1);
      view.fill(x[0] * x[1], 1);
      view[0] *= x[0];
      return y[2] * y[3];
    },
    "scratch from outside, through two views": (x) => {
      WORK.fill(0);
      VIEWS.head.forEach((old, i) => {
        VIEWS.head[i] = old + x[i] * x[0];
      });
      const [first] = VIEWS.tail;
      return first * Math.max(...VIEWS.head) + WORK.reduce((sum, w) => sum + w * w, 0);
    },
    "objects and optional parts": (x) => {
      const body = { at: { x: x[0] }, mass: x[1] };
      body.at.x += body.mass * x[2];
      return body.at.x ** 2 * (body.charge?.parts[0] ?? 2) + (Number.isFinite(x[3]) ? Number(x[3]) : 0);
    },
    "a library of plain arrays": (x) => Matrix.rowVector(x).norm(),
    "a test of a type": (x) => (typeof x[0] === "number" && typeof globalThis.nowhere === "undefined" ? x[0] ** 3 : 0),
    "a loop that waits for an equality": ([a]) => {
      let [root, before] = [1, 0];
      while (root !== before && root - before) [before, root] = [root, Math.min(root, (root + a / root) / 2)];
      return root;
    },
    "a constant": () => 3,
  }),
)("%s", (_name, f) => expectExact(f, POINT));

test("a flat stretch has no slope, and a tie loses none", () => {
  const at = (f, x) => [...differentiate(f).valueAndGradient(x).gradient];
  expect(at(([x, y]) => Math.sqrt(x * x + y * y) ** 2 + 1 / (1 + Math.exp(1000 + x)), [0, 0])).toEqual([0, 0]);
  expect(at(([x, y]) => Math.max(x, y) + Math.min(x, y), [1, 1])).toEqual([1, 1]);
  expect([...differentiate(([x]) => x ** 1 + x ** 0 + x ** 2).hessianVector([0], [1])]).toEqual([2]);
});

test.each([0, 0.37])("a cache of its last value hides no derivative, at a = %d", (a) => {
  const store = {};
  let [last, power] = [Number.NaN, 0];
  const objective = differentiate(([x, y]) => {
    if (x !== last) [last, power] = [x, Math.exp(x)];
    if (x !== store.x) Object.assign(store, { x, sine: Math.sin(x) });
    return (power + store.sine) * y;
  });
  for (const y of [2.1, 3.3])
    expect(objective.valueAndGradient([a, y]).gradient[0]).toBeCloseTo((Math.exp(a) + Math.cos(a)) * y, 14);
});

test.each([0, 1, 0.37])("it follows a change of what it captures, at x = %d", (x) => {
  let factor = 2;
  const data = [5];
  const objective = differentiate(([y]) => factor * y * y * data[0] - factor * y);
  objective.hessianVector([x], [1]);
  factor = 3;
  expect(objective.hessianVector([x], [1])[0]).toBe(30);
  data[0] = 7;
  expect(objective.valueAndGradient([x]).gradient[0]).toBeCloseTo(42 * x - 3, 12);
});

describe("it leaves nothing of its own in what the function keeps", () => {
  const cube = (y) => y ** 3;
  test.each([
    ["an object", (kept) => (x) => (kept[x[0]] ??= cube(x[0])), {}],
    [
      "a map",
      (kept) => (x) => {
        if (!kept.has(x[0])) kept.set(x[0], { at: x, value: cube(x[0]) });
        return kept.get(x[0]).value;
      },
      new Map(),
    ],
    ["a set", (kept) => (x) => cube([...kept.add(x[0])].find((y) => y === x[0])), new Set()],
    ["a history", (kept) => (x) => kept[kept.push(cube(x[0])) - 1], []],
    ["a window", (kept) => (x) => cube(kept.unshift(x[0]) && kept.splice(3) && kept[0]), [1, 2, 3]],
    [
      "a best value",
      (kept) => (x) => {
        [kept.at] = x;
        kept.calls++;
        kept.best = Math.min(kept.best, cube(kept.at));
        return cube(kept.at);
      },
      { best: Infinity, calls: 0 },
    ],
    ["a model", (kept) => (x) => cube(Object.assign(kept, { weights: x }).weights[0]), {}],
  ])("%s", (_name, functionWith, kept) => {
    const f = functionWith(kept);
    const objective = differentiate(f);
    for (const y of [0.4, 0.7, 0.4, 0.4]) {
      expect(objective.valueAndGradient([y]).gradient[0]).toBeCloseTo(3 * y * y, 8);
      for (const v of [1, 2]) expect(objective.hessianVector([y], [v])[0]).toBeCloseTo(6 * y * v, 7);
      expect(f([y])).toBe(cube(y));
    }
    expect(inspect(kept, { depth: 5, maxArrayLength: null })).not.toMatch(/Active/);
  });
});

test("a loss on Float32Array data reaches the line of the normal equations", async () => {
  const xs = Float32Array.from({ length: 100 }, (_, i) => i / 99 - 0.5);
  const ys = Float32Array.from(normals(100, 1));
  const mean = (list) => list.reduce((sum, y) => sum + y, 0) / 100;
  const line = [mean(ys), mean([...xs].map((x, i) => x * ys[i])) / mean([...xs].map((x) => x * x))];
  const loss = differentiate(([a, b]) => mean(xs.map((x, i) => a + b * x - ys[i]).map((r) => r * r)));
  expect(distance((await minimize(loss, [-1, -1], lbfgs())).x, line)).toBeLessThan(1e-5);
});

test("a table that is rough on a finer scale than any difference keeps its exact slopes", () => {
  const table = normals(1e6, 1).map((noise, i) => 1e-5 * (i + noise));
  const f = ([t]) => table[Math.floor(t)] + (t - Math.floor(t)) * (table[Math.floor(t) + 1] - table[Math.floor(t)]);
  for (let i = 400_000; i < 400_100; i++)
    expect(differentiate(f).valueAndGradient([i + 0.3]).gradient[0]).toBeCloseTo(table[i + 1] - table[i], 11);
});

test("a tape is refused past its limit", () => {
  const endless = ([y]) => {
    for (let k = 0; k < 1e8; k++) y = y * 0.999 + 1;
    return y;
  };
  expect(() => differentiate(endless).valueAndGradient([0.3])).toThrow(/more than 16000000 operations/);
});

describe("what cannot be followed is refused with its cause, and still runs", () => {
  let [total, rate] = [0, 0];
  const add = (y) => {
    total += y;
  };
  const decay = () => Math.exp(-rate);
  const single = new Float32Array(1);
  function rootOf(a, tolerance) {
    let [low, high] = [-10, 10];
    while (high - low > tolerance) {
      const middle = (low + high) / 2;
      [low, high] = middle ** 3 + middle > a ? [low, middle] : [middle, high];
    }
    return low;
  }
  const depth = (y, n) => (n === 0 ? y : depth(y, n - 1) * 1);
  test.each([
    [(x) => single.fill(x[0])[0], /Float32Array from outside/],
    [(x) => x[0] + Math.random(), /another value at each call/],
    [(x) => Number.parseFloat(x[0]) ** 2, /into text/],
    [(x) => Number(x[0].toFixed(10)), /into text, as toFixed/],
    [(x) => Math.round(x[0] * 1e9) / 1e9, /It rounds/],
    [(x) => x[0] | 0, /bitwise/],
    [(x) => rootOf(x[0], 1e-14), /bisection/],
    [(x) => x[1] ** 2 + rootOf(x[0], 1e-6), /bisection/],
    [(x) => x[0] ** 2 + rootOf(x[0], 1e-4), /bisection/],
    [(x) => structuredClone(x)[0] ** 2, /cannot be cloned/],
    [(x) => depth(x[0], 5000), /calls itself too deeply/],
    [
      (x) => {
        total = 0;
        add(x[0]);
        return total;
      },
      /assigns to total/,
    ],
    [
      (x) => {
        [rate] = x;
        return decay() + Math.abs(x[1]);
      },
      /assigns to rate/,
    ],
  ])("%s", (f, message) => {
    for (const x of [POINT, POINT, [0, 0]]) {
      const refusal = () => differentiate(f).valueAndGradient(x);
      expect(refusal).toThrow(message);
      expect(f(x)).toBeTypeOf("number");
    }
  });

  test("a search for a minimum has a gradient, but no Hessian", () => {
    const objective = differentiate(([p]) => {
      const cost = (y) => (y - p) ** 2 + y * y;
      let [low, high] = [-5, 5];
      for (let k = 0; k < 80; k++) {
        const third = (high - low) / 3;
        [low, high] = cost(low + third) < cost(high - third) ? [low, high - third] : [low + third, high];
      }
      return cost(low);
    });
    expect(objective.valueAndGradient([0.3]).gradient[0]).toBeCloseTo(0.3, 7);
    expect(() => objective.hessianVector([0.3], [1])).toThrow(/comparisons alone/);
  });

  test.each([(x) => [x[0]], async (x) => x[0]])("%s is no number", (f) =>
    expect(() => differentiate(f).valueAndGradient(POINT)).toThrow(/must return a number/),
  );

  test("its own error comes out as it is", () => {
    const f = (x) => {
      if (x[0] < 1) throw new RangeError(`${x[0]} is outside`);
      return x[0];
    };
    expect(() => differentiate(f).valueAndGradient(POINT)).toThrow(new RangeError("0.31 is outside"));
  });
});
