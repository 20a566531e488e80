// A residual that branches on the coordinates must give, at every training point, what the function itself gives.
import { describe, expect, test } from "vitest";
import { definePde } from "../../dist";
import { derivativesUpTo } from "../../dist/autodiff/derivatives";
import { nativeEngine } from "../../dist/engines/kernel";
import { compileTerm } from "../../dist/network/compile";
import { networkAt } from "../../dist/network/evaluate";
import { split } from "../../dist/numerics/vector";
import { exactFingerprintOf } from "../../dist/pde/fingerprint";
import { modelOf, trainingPoints } from "../../dist/pde/model";
import { derivativePlaces } from "../../dist/pde/variables";
import { genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { tfjsEngines } from "../engines/backends";
import { inner, normals } from "../support";

const domain = { x: [-1, 2], t: [0, 1] };
const pdeWith = (residual, more = {}) =>
  definePde({ domain, residual, points: 60, network: { hiddenLayers: 2, width: 4 }, ...more });

/** From text, so that neither a formatter nor a compiler changes its form. */
const residualFrom = (body) => new Function("helpers", `return ({ x, t, u, u_x, u_xx }) => { ${body} }`)(helpers);

const disks = Array.from({ length: 30 }, (_, k) => ({ x: -0.9 + 0.095 * k, t: (0.37 * k) % 1, value: k + 2 }));
const helpers = {
  disks,
  isIn: (disk, x, t) => Math.hypot(x - disk.x, t - disk.t) < 0.15,
  diskAt: (x, t) => disks.find((disk) => helpers.isIn(disk, x, t)),
  nameAt: (x) => (x < 0 ? "steel" : "copper"),
  steel: { stress: (strain) => Math.tanh(strain) },
  copper: { stress: (strain) => 2 * strain },
  rootOf(x) {
    if (x < 0) throw new Error("outside the table");
    return Math.sqrt(x);
  },
  source(x, u) {
    if (x > 1) return u * u;
    return 0;
  },
  limiter(value) {
    if (value > 0) return value;
    return 0;
  },
  flux: (value) => 2 * helpers.limiter(value),
};

/** A training point, in a branch so narrow that no other search meets it. */
const [lone] = trainingPoints(
  pdeWith(({ u }) => u),
  0,
)[0];

const BODIES = {
  "early returns": "if (x < 0) return u_xx; else if (t > 0.5 && x < 1) return u * u_x; return 3;",
  "a variable set in each branch": "let k; if (x < 0) k = 1; if (x >= 0) k = 5; return k * u_xx + u;",
  "thirty ifs in a row":
    "let k = 1; for (const d of helpers.disks) if (helpers.isIn(d, x, t)) k += d.value; return k * u;",
  "break and continue":
    "let s = u; for (let k = 0; k < 9; k++) { if (k < t * 3) continue; if (k > 4 + x) break; s += Math.sin(k * u); } return s;",
  "a loop as long as the point needs":
    "let y = 1; while (Math.abs(y * y - x - 900) > 1e-9) y = (y + (x + 900) / y) / 2; return y * u;",
  "a switch": "switch (Math.floor(x)) { case -1: u *= 2; case 0: return u + 1; default: return u_x; }",
  "a table": "return [2, 3, 5][Math.floor(x + 1)] * u;",
  "a list that grows": "const terms = [u]; if (x > 0.5) terms.push(u_x); return terms.reduce((a, b) => a * b);",
  "a list's tests": "return u * (helpers.disks.find((d) => x < d.x)?.value ?? 1) + [0, 1].filter((e) => x > e).length;",
  "a helper with an if": "return u_xx + helpers.source(x, u);",
  "a helper that finds something or nothing": "const d = helpers.diskAt(x, t); if (d) return d.value * u; return u_x;",
  "an object chosen by name": "return helpers[helpers.nameAt(x)].stress(u_x);",
  "an object chosen by ?:": "return (x < 0 ? helpers.steel : helpers.copper).stress(u_x);",
  "a function that throws outside its branch": "if (x >= 0) return u * helpers.rootOf(x); return u;",
  "a branch that is not finite outside itself": "if (x > 0) return Math.log(x * (1 + u * u)); return u;",
  "loose comparisons and conversions": "if (Math.floor(x) == 0 || u == null) return u * Number(t > 0.5); return -u;",
  "a number as a test": "if (Math.floor(x)) return u; return u_x;",
  "a logical assignment": "let is = x > 1; is ||= t < 0.3; return is ? u : u_x;",
  "what minifiers make of an if": "let k = 1, s = [u]; return x < 0 && (k = 2), t < 0.5 || s.push(u_x), k * s.at(-1);",
  "a branch with one point": `if (Math.abs(x - ${lone}) < 1e-12) return 50 + u_x; return u;`,
  "one that only a built-in sees": `return u + (Number.isNaN((x - ${lone}) / (x - ${lone})) ? 50 : 0);`,
};

describe.each(Object.entries(BODIES))("%s", (_name, body) => {
  const residual = residualFrom(body);

  test("every engine gives the function's own values, and the gradient matches differences", () => {
    const model = modelOf(pdeWith(residual), 0);
    const weights = genericWeights(model, 0);
    const expected = Float64Array.from(split(model.terms[0].points, 2), ([x, t]) => {
      const values = networkAt(model, weights)([x, t]);
      const named = [...derivativePlaces({ domain, fields: ["u"], derivatives: derivativesUpTo(2) })].map(
        ([name, k]) => [name, values[k]],
      );
      return residual({ x, t, ...Object.fromEntries(named) });
    });
    const native = nativeEngine().objective(model, "float64");
    expect(relativeError(native.residuals(weights), expected)).toBeLessThan(1e-12);

    const { gradient } = native.valueAndGradient(weights);
    const [v, h] = [normals(weights.length, 1), 1e-6];
    const [ahead, behind] = [h, -h].map((step) => native.valueAndGradient(weights.map((w, i) => w + step * v[i])));
    expect((ahead.value - behind.value) / (2 * h) / inner(gradient, v)).toBeCloseTo(1, 5);

    for (const engine of [nativeEngine(), ...tfjsEngines]) {
      const objective = engine.objective(model, "float32");
      expect(relativeError(objective.residuals(weights), expected)).toBeLessThan(1e-5);
      expect(relativeError(objective.valueAndGradient(weights).gradient, gradient)).toBeLessThan(1e-4);
      objective.dispose?.();
    }
  });
});

test("a condition's residual can tell its planes apart", () => {
  const residual = residualFrom("if (x === -1) return u - 3; return u_x;");
  const model = modelOf(
    pdeWith(({ u }) => u, { conditions: { ends: { at: { x: [-1, 2] }, residual, points: 4 } } }),
    0,
  );
  const [weights, ends] = [genericWeights(model, 0), { ...model, terms: [model.terms[1]] }];
  const expected = Float64Array.from(split(ends.terms[0].points, 2), (point, k) => {
    const [u, u_x] = networkAt(model, weights)(point);
    return k % 2 === 0 ? u - 3 : u_x;
  });
  expect(relativeError(nativeEngine().objective(ends, "float64").residuals(weights), expected)).toBeLessThan(1e-12);
});

test("many materials make no longer a program than two", () => {
  const [two, many] = ["(x < 0 ? 2 : 3)", "helpers.disks[Math.floor(10 * (x + 1))].value"].map((k) => {
    const model = modelOf(pdeWith(residualFrom(`if (t > 2) return 0; return ${k} * u_xx + u;`)), 0);
    return compileTerm(model.terms[0], model).program.length;
  });
  expect(many).toBe(two);
});

describe("the fingerprint", () => {
  const fingerprint = (body) => exactFingerprintOf(pdeWith(residualFrom(body)));
  const NARROW =
    "let k = 1; if (x > 0.5 && x < 0.5000001) { if (t < 0.25) k = 7; else return Math.sin(u); } return k * u;";

  test.each([
    [NARROW, "0.5000001", "0.5000002"],
    [NARROW, "0.25", "0.26"],
    [NARROW, "t <", "x <"],
    [NARROW, "t <", "t >"],
    [NARROW, "k = 7", "k = 8"],
    [NARROW, "sin", "cos"],
    [NARROW, "(u)", "(u_x)"],
    ["let k = 1; return x > -0.9999999 && (k = 2), k * u;", "0.9999999", "0.9999998"],
    ["const s = [u]; x > -0.9999999 && s.push(u_x); return s.at(-1);", "0.9999999", "0.9999998"],
    ["return [-0.9999999].every((edge) => x > edge) ? u : 0;", "0.9999999", "0.9999998"],
    ["switch (true) { case x < -0.9999999: return 0; default: return u; }", "0.9999999", "0.9999998"],
  ])("notices an edit that no random point meets (case %#)", (body, from, to) => {
    expect(fingerprint(body.replace(from, to))).not.toBe(fingerprint(body));
  });

  test("ignores names and comments", () => {
    expect(fingerprint(`/* a note */ ${NARROW.replaceAll("k", "conductivity")}`)).toBe(fingerprint(NARROW));
  });

  test("of a residual with ?: is that of its stored runs", () => {
    expect(fingerprint("return (x > 0 && !(t > 0.5) ? u * u : u_x) + (x < 1 || t < 0.2 ? 1 : 2);")).toBe(
      "9da97238c655",
    );
  });
});

test.each([
  ["if (u > 0) return u; return 0;", /In the equation: > cannot be applied/],
  ["if (x > 0) { if (u_x) return u; } return u_xx;", /a condition cannot be applied/],
  ["switch (Math.sign(u)) { case 1: return u; default: return -u; }", /=== cannot be applied/],
  ["return [u].some((value) => value) ? u : 1;", /a condition cannot be applied/],
  [`if (x === ${lone} && u > 0) return 1; return u;`, /> cannot be applied/],
  ["if (x > 0) return u;", /not undefined. Every way through it needs a return/],
  ["if (x > 0) return 1; return x;", /depends on neither u nor an unknown/],
  ["if (x > 0) return u + Math.random(); return u;", /no randomness/],
  ["let s = u; for (let k = 0; k < 14; k++) if (Math.sin(2 ** k * x) > 0) s += k; return s;", /too many branches/],
  ["return helpers.limiter(u);", /In the equation: in the function "limiter": > cannot/],
  ["if (x > 0) return helpers.flux(u); return u;", /In the equation: in the function "limiter": > cannot/],
  ["return [u].map(helpers.limiter)[0];", /in the function "limiter"/],
  ["return helpers.limiter.bind(null)(u);", /in the function "bound limiter"/],
  ["const steps = (value) => Math.floor(value); return steps(u);", /in the function "steps": Math.floor cannot/],
  ["const own = {}; own.clip = (value) => value % 1; return own.clip(u);", /in the function "clip": % cannot/],
])("%s is refused", (body, message) => {
  expect(() => modelOf(pdeWith(residualFrom(body), { points: 2000 }), 0)).toThrow(message);
});

test("an if on an unknown is refused", () => {
  function residual({ u, k }) {
    if (k > 1) return u;
    return k * u;
  }
  expect(() => pdeWith(residual, { unknowns: { k: 1 } })).toThrow(/> cannot be applied/);
});
