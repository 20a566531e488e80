// The check of trained networks: its estimate against the true error, its advice, and its signal.
import { readFileSync } from "node:fs";
import { definePde, solve } from "nrsav";
import { expect, test } from "vitest";
import { seededRandom } from "../../dist/base/random";
import { atOnce } from "../../dist/base/steps";
import { kernelEngine } from "../../dist/engines/kernel";
import { diagnoseNetwork } from "../../dist/solve/check/check";
import { fixture } from "../support";

const { sin, cos, exp, PI } = Math;

const small = { network: { hiddenLayers: 2, width: 10 }, points: 200 };
const counted = (iterations, more = {}) => ({ iterations, threads: 1, allowFailure: true, ...more });

const swing = definePde({
  ...small,
  domain: { t: [0, 4] },
  residual: ({ u, u_tt }) => u_tt + 4 * u,
  conditions: { start: { at: { t: 0 }, u: 300, u_t: 0 } },
  exact: ({ t }) => 300 * cos(2 * t),
});

const plate = definePde({
  ...small,
  points: 500,
  domain: { x: [0, 1], y: [0, 1] },
  residual: ({ x, y, u_xx, u_yy }) => u_xx + u_yy + 5 * PI * PI * sin(PI * x) * sin(2 * PI * y),
  conditions: { rim: { at: { x: [0, 1], y: [0, 1] }, u: 0 } },
  exact: ({ x, y }) => sin(PI * x) * sin(2 * PI * y),
});

test.each([
  ["a swing", swing],
  ["a plate", plate],
])("the error of %s is estimated within a factor of ten, over several decades", async (_name, pde) => {
  const errors = [];
  for (const iterations of [5, 25, 200]) {
    const { check, relativeL2 } = await solve(pde, counted(iterations));
    expect(Math.abs(Math.log10(check.estimatedError / relativeL2))).toBeLessThan(1);
    errors.push(relativeL2);
  }
  expect(errors[0] / errors[2]).toBeGreaterThan(1e3);
});

/** A rate k(t), from readings of what decays at it. */
function decay(noise) {
  const [random, exact] = [seededRandom(1, "noise"), ({ t }) => ({ u: exp(-t - t * t), k: 1 + 2 * t })];
  const data = Array.from({ length: 60 }, (_, k) => (k + 1) / 60).map((t) => ({
    t,
    u: exact({ t }).u + noise * random.normal(),
  }));
  return definePde({
    ...small,
    domain: { t: [0, 1] },
    fields: ["u", "k"],
    residual: ({ u, u_t, k }) => u_t + k * u,
    conditions: { start: { at: { t: 0 }, u: 1 }, readings: { data } },
    exact,
  });
}

test("an unknown function has an uncertainty, which fails the check once noise has made it large", async () => {
  const [clean, noisy] = [await solve(decay(0), counted(300)), await solve(decay(0.003), counted(300))];
  expect([clean.check.warnings, clean.check.uncertainty.k < 1e-4]).toEqual([[], true]);
  const drowned = await solve(decay(0.01), counted(300));
  expect([noisy.check.warnings, drowned.check.warnings, drowned.tried.length]).toEqual([
    [],
    [expect.stringMatching(/leave k uncertain/)],
    1,
  ]);
  expect(Math.abs(Math.log10(noisy.check.uncertainty.k / noisy.relativeL2))).toBeLessThan(1);
  const times = Array.from({ length: 19 }, (_, k) => (k + 1) / 20);
  const misses = times.map((t) => (noisy.at({ t }).k - 1 - 2 * t) / noisy.uncertaintyAt({ t }).k);
  // The check allows for bumps that smoothing may have erased, and this k has none.
  expect(misses.map(Math.abs).sort((a, b) => a - b)[9]).toSatisfy((ratio) => ratio > 0.1 && ratio < 5);
});

test("a chaotic solution that has left its path is far off by the estimate, though every term is met", () => {
  const kuramoto = definePde({
    domain: { x: [0, 2 * PI], t: [0, 1] },
    periodic: ["x"],
    residual: ({ u, u_t, u_x, u_xx, u_xxxx }) =>
      u_t + (100 / 16) * u * u_x + (100 / 16 ** 2) * u_xx + (100 / 16 ** 4) * u_xxxx,
    conditions: { start: { at: { t: 0 }, u: ({ x }) => cos(x) * (1 + sin(x)) } },
  });
  // Of an automatic run on seed 100. Against a spectral solution its error is 0.92.
  const weights = Float64Array.from(JSON.parse(readFileSync(fixture("kuramoto-weights.json"), "utf8")));
  const { check, findings } = atOnce(
    diagnoseNetwork(kuramoto, 100, { weights, engine: kernelEngine() }, { isAutomatic: true }),
  );
  expect([findings[0].kind, check.warnings.join().includes("no solution")]).toEqual(["error", false]);
  expect(check.estimatedError).toBeGreaterThan(0.02);
});

test("more training is advised only where a budget cut it short", async () => {
  const advice = async (pde, options) => (await solve(pde, options)).check.warnings.join();
  expect(await advice(swing, counted(3))).toMatch(/Allow more `iterations`/);
  // Its residual is on a plateau for longer than this budget.
  const layer = definePde({
    ...small,
    domain: { x: [0, 1] },
    residual: ({ u_x, u_xx }) => 200 * u_x - u_xx,
    conditions: { ends: { at: { x: [0, 1] }, u: ({ x }) => x } },
  });
  expect(await advice(layer, counted(40))).toSatisfy((text) => /Allow more/.test(text) && !/no solution/.test(text));
  const impossible = definePde({
    ...small,
    domain: { x: [0, 1] },
    residual: ({ u_xx }) => u_xx * u_xx + 1,
    conditions: { ends: { at: { x: [0, 1] }, u: ({ x }) => x } },
  });
  for (const iterations of [100, 600])
    expect(await advice(impossible, counted(iterations))).toSatisfy(
      (text) => /may have no solution/.test(text) && !/Allow more/.test(text),
    );
});

test.each([
  ["in training", (abort) => abort()],
  ["in the check", (abort) => setImmediate(() => setImmediate(() => setImmediate(abort)))],
])("a solve that is stopped %s is not checked, and gets no advice", async (_when, stop) => {
  const controller = new AbortController();
  const onProgress = ({ iteration }) => iteration === 4 && stop(() => controller.abort());
  const { check, attempts } = await solve(plate, counted(4, { signal: controller.signal, onProgress }));
  expect(check).toMatchObject({
    ok: false,
    estimatedError: Number.NaN,
    warnings: [expect.stringMatching(/was stopped/)],
  });
  expect(attempts).toEqual([expect.stringMatching(/the check was not made/)]);
});
