// A traced residual must compute what the function itself computes, and have its derivatives.
import { describe, expect, test } from "vitest";
import { definePde } from "../../dist";
import { derivativesUpTo } from "../../dist/autodiff/derivatives";
import { kernelEngine } from "../../dist/engines/kernel";
import { compileTerm } from "../../dist/network/compile";
import { networkAt } from "../../dist/network/evaluate";
import { split } from "../../dist/numerics/vector";
import { modelOf } from "../../dist/pde/model";
import { derivativePlaces } from "../../dist/pde/variables";
import { genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { inner, normals } from "../support";

const domain = { x: [-1, 2], t: [0, 1] };
const modelWith = (residual, more = {}) =>
  modelOf(definePde({ domain, residual, points: 23, network: { hiddenLayers: 2, width: 4 }, ...more }), 0);

const captured = 0.3;
const settings = { nested: { factor: -2 } };
const { sin, PI } = Math;
const flux = (value) => (captured * value ** 2) / 2;
function layered(x) {
  for (const [edge, value] of [
    [0, 1],
    [1, 5],
  ])
    if (x < edge) return value;
  return Math.floor(10 * x);
}
const gaussian = ({ x, t }) => (t > 2 ? 0 : Math.exp(-x * x - t));
const velocity = (x, t) => [Math.sin(x), { scale: t + 1 }];
const reused = [0, 0];
const onCircle = (angle) => Object.assign(reused, [Math.cos(angle), Math.sin(angle)]);
const diffusion = ({ u_xx }) => captured * u_xx;
class Material {
  constructor(public stiffness) {}
  stress(strain) {
    return this.stiffness * Math.tanh(strain);
  }
}
const steel = new Material(3);

const RESIDUALS = {
  operators: ({ u, u_t, u_x, u_xx }) => -u_t + (u * u_x) / (2 + u ** 2) - +u_xx / 3 + 2 ** u + (u * u + 1) ** u_x,
  "mixed derivatives in either order": ({ u_xt, u_tx, u_tt }) => u_xt + 2 * u_tx * u_tt,
  "a sum that becomes one channel": ({ u_t, u_x, u_xx, u_xt }) => 2 * (u_t - 3 * (u_xx + u_xt)) - u_x + u_xx,
  "captured variables": ({ x, u }) => settings.nested.factor * u + captured * sin(PI * x) + sin(u),
  "a helper of u": ({ u, u_x }) => flux(u) + flux(u_x + 1),
  "any code on the coordinates": ({ x, t, u }) => layered(x) * u + gaussian({ x, t }) + (x % 0.5) + Math.round(t),
  "a helper of all variables": (all) => all.u_t - diffusion(all),
  "an object's method": ({ u_x }) => steel.stress(u_x),
  "conditions on the coordinates": ({ x, t, u, u_x }) =>
    (x > 0 && !(t > 0.5) ? u * u : u_x) + (x < 1 || t < 0.2 ? 1 : 2),
  method({ u, u_t }) {
    function cube(value) {
      return value ** 3;
    }
    let sum = [1, 2].map((k) => Math.cos(k * u)).reduce((a, b) => a + b);
    for (let k = 0; k < 3; k++) sum += k % 2 === 0 ? cube(u_t) : u;
    if (captured > 0) sum *= 2;
    return sum;
  },
  "a list or an object from the coordinates": ({ x, t, u_x, u_t }) => {
    const [a, b] = velocity(x, t);
    return a * u_x + b.scale * u_t;
  },
  "a list that is reused": ({ x, t, u }) => {
    const [a, b] = onCircle(x);
    const [c, d] = onCircle(t);
    return a * u + c * u + b * u + d;
  },
  "functions passed by name": ({ u, u_x }) =>
    [u, u_x].map(flux).map(Math.sin)[1] + flux.call(null, u) + flux.apply(null, [u_x]),
  "options that are switched off": ({ u }) => Math.min(u, Infinity) + (settings.source?.(u) ?? 0),
  "deep nesting": ({ u }) => Array.from({ length: 40 }).reduce((value) => Math.sin(value) + value / 9, u),
  ...Object.fromEntries(
    "sin cos tan exp expm1 log log1p log2 log10 sqrt cbrt sinh cosh tanh asin acos atan abs"
      .split(" ")
      .map((name) => [`Math.${name}`, ({ u }) => Math[name](0.5 + 0.4 * Math.sin(3 * u))]),
  ),
  "negative arguments": ({ u }) => Math.cbrt(-2 - u * u) + Math.abs(u - 9) + u * Math.sign(u - 9),
  "Math's functions of several values": ({ x, u, u_x }) =>
    Math.max(u, u_x, x) - 2 * Math.min(u, 0.1) + Math.hypot(u, u_x, 1) + u ** 3,
};

describe.each(Object.entries(RESIDUALS))("%s", (_name, residual) => {
  test("the engine gives the function's own values, and its gradient matches differences", () => {
    const model = modelWith(residual);
    const weights = genericWeights(model, 0);
    const objective = kernelEngine().objective(model, "float64");
    const expected = split(model.terms[0].points, 2).map(([x, t]) => {
      const values = networkAt(model, weights)([x, t]);
      return residual({
        x,
        t,
        ...Object.fromEntries(
          [...derivativePlaces({ domain, fields: ["u"], derivatives: derivativesUpTo(2) })].map(([name, k]) => [
            name,
            values[k],
          ]),
        ),
      });
    });
    expect(relativeError(objective.residuals(weights), Float64Array.from(expected))).toBeLessThan(1e-12);

    const [v, h] = [normals(weights.length, 1), 1e-6];
    const [ahead, behind] = [h, -h].map((step) => objective.valueAndGradient(weights.map((w, i) => w + step * v[i])));
    expect((ahead.value - behind.value) / (2 * h) / inner(objective.valueAndGradient(weights).gradient, v)).toBeCloseTo(
      1,
      5,
    );
  });
});

test.each([
  ["convection", 2, ({ u_t, u_x }) => u_t + 40 * u_x],
  ["Burgers", 3, ({ u, u_t, u_x, u_xx }) => u_t + u * u_x - 0.1 * u_xx],
  ["advection and diffusion", 3, ({ u_t, u_x, u_xx }) => u_t + 2 * u_x - 0.1 * u_xx],
  ["a wave", 4, ({ u_tt, u_xx }) => u_tt - 4 * u_xx],
])("%s needs only %i channels", (_name, channels, residual) => {
  const model = modelWith(residual);
  expect(compileTerm(model.terms[0], model).channels).toBe(channels);
});

test.each([
  [({ u_xxxxx }) => u_xxxxx, /In the equation: u_xxxxx is a derivative of order 5/],
  [({ u, uxx }) => u + uxx, /no "uxx". The names are x, t, u, u_x/],
  [({ u }) => (u > 0 ? u : 1), /> cannot be applied to a variable/],
  [({ u }) => Math.floor(u), /Math.floor cannot be applied/],
  [({ u }) => u * [1, 2, 3][u], /an index cannot be applied/],
  [({ u }) => u + Math.random(), /no randomness/],
  [({ u, u_x }) => [[u], u_x], /must return one number/],
  [async ({ u }) => u, /must return one number/],
  [({ u }) => settings.misspelt * u, /computes with undefined/],
  [({ x }) => x, /depends on neither u nor an unknown/],
  [RESIDUALS.operators.bind(null), /bound function/],
])("what cannot be differentiated is refused: %s", (residual, message) => {
  expect(() => modelWith(residual)).toThrow(message);
});
