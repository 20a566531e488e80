import { join } from "node:path";
import { gnRsav, loadSolution, ssBroyden } from "nrsav";
import { coleHopf, solutionOf } from "nrsav/kit";
import { describe, expect, test } from "vitest";
import { derivativeOf } from "../../dist/autodiff/expression";
import { seededRandom } from "../../dist/base/random";
import { kernelEngine } from "../../dist/engines/kernel";
import { parameterCount } from "../../dist/network/layers";
import { drawByResidual, systematicSample } from "../../dist/numerics/sampling";
import { throughAnsatz } from "../../dist/pde/ansatz";
import { residualOf } from "../../dist/pde/kinds";
import { architectureOf } from "../../dist/pde/model";
import { PERIODIC } from "../../dist/problems/burgers/free/periodic";
import { freeBurgersPde, freeBurgersSettings } from "../../dist/problems/burgers/free/problem";
import { runOne } from "../../dist/runs/perform";
import { specOf } from "../../dist/runs/spec";
import { checkOf } from "../../dist/solve/diagnosis";
import { normals, temporaryFolder } from "../support";

describe.each(["plain", "periodic"])("the %s set-up", (name) => {
  const pde = freeBurgersPde(freeBurgersSettings({ hiddenLayers: 2, width: 6, setUp: name }));
  const architecture = architectureOf(pde);
  const weights = normals(parameterCount(architecture.widths), 1).map((weight) => weight / 2);
  const evaluate = (residual, x, t) =>
    kernelEngine()
      .objective({ ...architecture, terms: [{ residual, points: Float64Array.of(x, t), weight: 1 }] }, "float64")
      .residuals(weights)[0];
  const residual = residualOf(pde, pde.terms[0]);
  const u = (x, t) => evaluate(throughAnsatz(derivativeOf(0, []), pde.ansatz), x, t);

  test("meets its conditions with any weights", () => {
    const ends = name === "plain" ? [u(-1, 0.4), u(1, 0.9)] : [u(-1, 0.4) - u(1, 0.4), u(-0.9, 0.7) - u(1.1, 0.7)];
    expect([u(0.3, 0) + Math.sin(0.3 * Math.PI), ...ends]).toEqual(Array(3).fill(expect.closeTo(0, 14)));
  });

  test.each([
    [0.3, 0.2],
    [-0.8, 0.9],
    [0.01, 0.5],
  ])("has the equation's residual at (%f, %f), by differences", (x, t) => {
    const h = 1e-5;
    const [left, here, right] = [u(x - h, t), u(x, t), u(x + h, t)];
    const expected =
      (u(x, t + h) - u(x, t - h) + here * (right - left)) / (2 * h) -
      ((0.01 / Math.PI) * (left - 2 * here + right)) / h ** 2;
    expect(evaluate(residual, x, t)).toBeCloseTo(expected, 6);
  });
});

test("only gnRsav gets the periodic set-up, and a setting that is given stands", () => {
  const settingsOf = (method, settings) =>
    specOf({ problem: "burgers-free", method, settings, iterations: 1 }, kernelEngine()).problem.settings;
  const released = { hiddenLayers: 7, width: 12, collocationPoints: 16_000, resampleEvery: 500 };
  expect(settingsOf(ssBroyden())).toStrictEqual(released);
  expect(settingsOf(gnRsav(), { setUp: "plain" })).toEqual({ ...released, setUp: "plain" });
  expect(settingsOf(gnRsav(), { width: 5, setUp: undefined })).toEqual({
    ...PERIODIC.defaults,
    width: 5,
    setUp: "periodic",
  });
  expect(() => settingsOf(gnRsav(), { setUp: "round" })).toThrow(/"plain" or "periodic"/);
});

test("gnRsav resolves the shock with a small network, and the check tells that from an early stop", async () => {
  const request = { problem: "burgers-free", method: gnRsav(), settings: { hiddenLayers: 6, collocationPoints: 2000 } };
  const [early, late] = [await runOne({ ...request, iterations: 2 }), await runOne({ ...request, iterations: 100 })];
  expect(late.result.history.at(-1).metrics.relativeL2).toBeLessThan(1e-3);
  expect([checkOf(early).ok, checkOf(late).ok]).toEqual([false, true]);
  const file = join(temporaryFolder(), "burgers.json");
  solutionOf(late).save(file);
  expect(loadSolution(file).at({ x: 0.3, t: 0.7 }).u).toBeCloseTo(coleHopf(0.3, 0.7), 3);
});

test("points are drawn without repeats, in proportion to |r|/mean|r| + 1", () => {
  const candidates = Float64Array.from({ length: 200_000 }, (_, k) => k);
  // A tenth of them have weight 11, and the rest 1: a share of 1.1/2.
  const residuals = candidates.map((k) => (k % 10 === 0 ? -7 : 0));
  const drawn = drawByResidual(candidates, residuals, 2000, seededRandom(1, "test"));
  expect(new Set(drawn).size).toBe(2000);
  expect(drawn.filter((k) => k % 10 === 0).length / 2000).toBeCloseTo(0.55, 1);
});

test.each([1, 7, 5000])(
  "%i points are dealt out so that every leading run of cells is within one of its share",
  (count) => {
    const shares = normals(300, 2).map(Math.exp);
    const total = shares.reduce((sum, share) => sum + share);
    const dealt = systematicSample(shares, count, seededRandom(1, "test"));
    expect(dealt).toHaveLength(count);
    let due = 0;
    for (const [cell, share] of shares.entries()) {
      due += (count * share) / total;
      expect(Math.abs(dealt.filter((index) => index <= cell).length - due)).toBeLessThan(1);
    }
  },
);
