import { expect, test } from "vitest";
import { definePde, gnRsav, leastSquares, minimize, solve } from "../../dist";
import { seededRandom } from "../../dist/base/random";
import { unknownFunctions } from "../../dist/pde/roughness";
import { spyOnWarnings } from "../support";

const { sin, cos, exp, PI } = Math;
const counted = { iterations: 1000, threads: 1 };
const small = { network: { hiddenLayers: 2, width: 12 }, points: 200 };
const evenly = (count, end) => Array.from({ length: count }, (_, k) => (end * (k + 1)) / count);

async function closedFormFit(residuals, start) {
  return [...(await minimize(leastSquares({ residuals }), start, gnRsav())).x];
}

test("growth from one individual gets the least-squares fit of its closed form, and more patience gives the same", async () => {
  const random = seededRandom(1, "noise");
  const logistic = (t, rate, room) => room / (1 + (room - 1) * exp(-rate * t));
  const data = evenly(14, 14).map((t) => ({ t, u: logistic(t, 1, 700) + 30 * random.normal() + 20 * sin(t) }));
  const pde = definePde({
    ...small,
    domain: { t: [0, 14] },
    unknowns: { rate: 0.5, room: 500 },
    residual: ({ u, u_t, rate, room }) => u_t - rate * u * (1 - u / room),
    conditions: { start: { at: { t: 0 }, u: 1 }, counts: { data } },
  });
  const best = await closedFormFit(([rate, room]) => data.map(({ t, u }) => logistic(t, rate, room) - u), [1, 700]);
  for (const options of [counted, { ...counted, seconds: 1e6 }]) {
    const { unknowns, standardErrors, check } = await solve(pde, options);
    expect(check.warnings).toEqual([]);
    for (const [k, name] of ["rate", "room"].entries())
      expect(Math.abs(unknowns[name] - best[k]) / standardErrors[name]).toBeLessThan(0.02);
  }
});

test("the measurements of two fields count alike, in their own units", async () => {
  const random = seededRandom(2, "noise");
  const data = evenly(20, 4).map((t) => ({
    t,
    a: 50 * exp(-0.5 * t) + random.normal(),
    b: 5 - 5 * exp(-0.6 * t) + 0.3 * random.normal(),
  }));
  const { unknowns, check } = await solve(
    definePde({
      ...small,
      domain: { t: [0, 4] },
      fields: ["a", "b"],
      unknowns: { k: 2 },
      residual: ({ a, a_t, b_t, k }) => [a_t + k * a, b_t - 0.1 * k * a],
      conditions: { start: { at: { t: 0 }, a: 50, b: 0 }, assay: { data } },
    }),
    counted,
  );
  const misses = (k) => [data.map(({ t, a }) => 50 * exp(-k * t) - a), data.map(({ t, b }) => 5 - 5 * exp(-k * t) - b)];
  const [best] = await closedFormFit(([k]) => misses(k).flat(), [1]);
  expect(unknowns.k).toBeCloseTo(best, 4);
  expect(check.fit.map(({ name, rootMeanSquare }) => [name, rootMeanSquare])).toEqual(
    misses(best).map((each, k) => [`assay (${"ab"[k]})`, expect.closeTo(Math.hypot(...each) / Math.sqrt(20), 3)]),
  );
});

test("a model that lacks something is solved, and its misfit is reported apart", async () => {
  const spy = spyOnWarnings();
  const data = evenly(40, 4).map((t) => ({ t, u: exp(-t) + 0.03 * sin(3 * t) }));
  const decay = { domain: { t: [0, 4] }, unknowns: { k: 2 }, residual: ({ u, u_t, k }) => u_t + k * u };
  const { unknowns, check } = await solve(
    definePde({ ...small, ...decay, conditions: { start: { at: { t: 0 }, u: 1 }, log: { data } } }),
    counted,
  );
  expect(unknowns.k).toBeCloseTo((await closedFormFit(([k]) => data.map(({ t, u }) => exp(-k * t) - u), [1]))[0], 4);
  expect([check.ok, check.fit[0].isSystematic]).toEqual([true, true]);
  expect(spy.mock.calls.join()).toMatch(/The equations are solved, but they miss the measurements "log"/);
});

test.each([
  ["one that varies", (t) => 1 + 0.5 * sin(2 * PI * t), (t) => t + (1 - cos(2 * PI * t)) / (4 * PI)],
  ["a constant one", () => 1.5, (t) => 1.5 * t],
])("an unknown rate is smoothed as far as the noise allows: %s", async (_name, rate, integral) => {
  const spy = spyOnWarnings();
  const random = seededRandom(3, "noise");
  const data = evenly(100, 1).map((t) => ({ t, u: 100 * exp(-integral(t)) + 0.3 * random.normal() }));
  const { at, check } = await solve(
    definePde({
      ...small,
      domain: { t: [0, 1] },
      fields: ["u", "k"],
      residual: ({ u, u_t, k }) => [u_t + k * u],
      conditions: { start: { at: { t: 0 }, u: 100 }, log: { data } },
    }),
    counted,
  );
  const error = Math.hypot(...data.map(({ t }) => at({ t }).k - rate(t))) / Math.hypot(...data.map(({ t }) => rate(t)));
  expect([error < 0.07, error < 3 * check.uncertainty.k, check.warnings]).toEqual([true, true, []]);
  expect(check.fit[0].rootMeanSquare).toBeCloseTo(0.3, 1);
  // It passes, but not in silence.
  expect(spy.mock.calls.join()).toMatch(/leave k uncertain by about/);
});

test("a source that smoothing has flattened fails the check, and its uncertainty covers its error", async () => {
  const random = seededRandom(3, "noise");
  const source = (x) => PI * PI * (sin(PI * x) + 0.9 * sin(3 * PI * x));
  const data = evenly(60, 1).map((x) => ({ x, u: sin(PI * x) + 0.1 * sin(3 * PI * x) + 0.025 * random.normal() }));
  const { at, check } = await solve(
    definePde({
      ...small,
      domain: { x: [0, 1] },
      fields: ["u", "q"],
      residual: ({ u_xx, q }) => [u_xx + q],
      conditions: { ends: { at: { x: [0, 1] }, u: 0 }, log: { data } },
    }),
    { ...counted, allowFailure: true },
  );
  const error =
    Math.hypot(...data.map(({ x }) => at({ x }).q - source(x))) / Math.hypot(...data.map(({ x }) => source(x)));
  expect(error).toBeLessThan(4 * check.uncertainty.q);
  expect(check.warnings.join()).toMatch(/leave q uncertain/);
});

test("a state that is not measured is no unknown function", () => {
  const pde = definePde({
    domain: { t: [0, 1] },
    fields: ["S", "beta", "I"],
    residual: ({ S, I, S_t, I_t, beta }) => [S_t + beta * S * I, I_t - beta * S * I + I],
    conditions: { cases: { data: [{ t: 0.5, I: 1 }] } },
  });
  expect(unknownFunctions(pde)).toEqual([1]);
});
