// A field that is rightly 0 must pass, and one that is only small must still be right.
import { definePde, solve } from "nrsav";
import { expect, test } from "vitest";
import { diagnosed } from "./support";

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

test("what is left of a field passes only if it is negligible, and if 0 is its solution", () => {
  const verdicts = [checkWith(swing(0), 1e-10), checkWith(swing(0), 1e-3), checkWith(swing(1e-10), 1e-10)];
  expect(verdicts.map(({ ok }) => ok)).toEqual([true, false, false]);
});
