// The limit on a residual's depth, which must not depend on how much of the stack is free.
import { expect, test } from "vitest";
import { native } from "../support";

const { definePde } = native("nrsav");
const { compileTerm } = native("../dist/network/compile");
const { expressionOfRule } = native("../dist/pde/residual");

function repeated(count, start, step) {
  let value = start;
  for (let k = 0; k < count; k++) value = step(value);
  return value;
}

/** Each chains about n operations. */
const RESIDUALS = Object.entries({
  "nested calls":
    (n) =>
    ({ u, u_t }) =>
      u_t + repeated(n, u, Math.sin),
  "a long sum":
    (n) =>
    ({ u, u_t }) =>
      repeated(n, u_t, (sum) => sum + u),
  "steps that use a value twice":
    (n) =>
    ({ u, u_t }) =>
      u_t + repeated(n / 2, u, (y) => y + y / 1e4),
});

function compiled(residual) {
  const pde = definePde({ domain: { t: [0, 1] }, residual, conditions: { start: { at: { t: 0 }, u: 1 } } });
  const term = { residual: expressionOfRule(pde, pde.terms[0]), points: Float64Array.of(0.5), weight: 1 };
  return compileTerm(term, { widths: [1, 2, 1] });
}

test.each(RESIDUALS)("%s, just within the limit, is compiled", (_name, residualOf) => {
  expect(compiled(residualOf(2490)).program.length).toBeGreaterThan(2490);
});

test.each(RESIDUALS)("%s, past the limit, is refused", (_name, residualOf) => {
  for (const n of [2510, 1e5]) expect(() => compiled(residualOf(n))).toThrow(/nested too deeply.*2500 operations/);
});

test("a chain on the coordinates alone has the same limit", () => {
  const residualOf =
    (n) =>
    ({ t, u, u_t }) => {
      let known = t;
      for (let k = 0; k < n; k++) known = Math.sin(known);
      return u_t + u * known;
    };
  expect([...compiled(residualOf(2490)).coefficients]).toEqual([repeated(2490, 0.5, Math.sin)]);
  expect(() => compiled(residualOf(2510))).toThrow(/nested too deeply/);
});

test("a function that calls itself without end is refused", () => {
  const endless = (y) => endless(y) + 1;
  expect(() => compiled(({ u, u_t }) => u_t + endless(u))).toThrow(/nested too deeply/);
});
