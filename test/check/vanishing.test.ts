// A field that is rightly 0 must pass, and one that is only small must still be right.
import { definePde, solve } from "nrsav";
import { expect, test } from "vitest";
import { diagnosed, kindsOf } from "./support";

const swing = (start) => ({
  domain: { t: [0, 1] },
  fields: ["a", "b"],
  network: { hiddenLayers: 1, width: 8 },
  residual: ({ a, b, a_tt, b_tt }) => [a_tt + a, b_tt + b],
  conditions: { start: { at: { t: 0 }, a: 1, a_t: 0, b: start, b_t: 0 } },
});

/** With the right a, and b = size·t². */
const checkWith = (definition, size) =>
  diagnosed(definition, (t) => [Math.cos(t), -Math.sin(t), -Math.cos(t), size * t * t, 2 * size * t, 2 * size]).check;

test("a swing in a plane passes", async () => {
  const { a, b } = (await solve(definePde(swing(0)), { iterations: 100, threads: 1 })).at({ t: 1 });
  expect([a, b]).toEqual([expect.closeTo(Math.cos(1), 3), expect.closeTo(0, 6)]);
});

test.each([
  [1e-5, []],
  [1e-2, ["error"]],
])("the product of a fast reaction is judged by its own size, when it gains %s too much", (excess, kinds) => {
  const rate = 1e6;
  const spark = {
    domain: { t: [0, 2] },
    fields: ["a", "b"],
    residual: ({ a, b, a_t, b_t }) => [a_t + rate * a, b_t - rate * a + b],
    conditions: { start: { at: { t: 0 }, a: 1, b: 0 } },
  };
  // A trace of a that never goes keeps feeding b. The true b is e⁻ᵗ, once a has gone.
  function values(t) {
    const fast = [1, -rate, rate * rate].map((factor) => factor * Math.exp(-rate * t));
    const slow = [1, -1, 1].map((factor) => factor * Math.exp(-t));
    const b = slow.map((each, order) => (each - fast[order]) / (1 - 1 / rate) + excess * ((order ? 0 : 1) - each));
    return [...fast.with(0, fast[0] + excess / rate), ...b];
  }
  const times = Array.from({ length: 200 }, (_, k) => (k + 0.5) / 100);
  const error =
    Math.hypot(...times.map((t) => excess * (1 - Math.exp(-t)))) / Math.hypot(...times.map((t) => Math.exp(-t)));
  // As the ends of windows do, these points show how large a is at first.
  const diagnosis = diagnosed(spark, values, [], Array(10).fill(Float64Array.of(0)));
  expect(kindsOf(diagnosis)).toEqual(kinds);
  expect(Math.abs(Math.log10(diagnosis.check.estimatedError / error))).toBeLessThan(0.3);
});

test("what is left of a field passes only if it is negligible, and if 0 is its solution", () => {
  const verdicts = [checkWith(swing(0), 1e-10), checkWith(swing(0), 1e-3), checkWith(swing(1e-10), 1e-10)];
  expect(verdicts.map(({ ok }) => ok)).toEqual([true, false, false]);
});
