import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { kernelEngine, kernelEngines } from "../../dist/engines/kernel";
import { loadAddon } from "../../dist/kernel/native/addon";
import { wasmKernel } from "../../dist/kernel/wasm/kernel";
import { compileTerm } from "../../dist/network/compile";
import { burgersModel, burgersSettings } from "../../dist/problems/burgers/burgers";
import { genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { awkwardModel } from "../network/models";
import { inner, normals } from "../support";
import { hasCompiler, KERNEL } from "./compiler";

const model = burgersModel(burgersSettings({}), 0);
const x = genericWeights(model, 0);
const v = normals(x.length, 1);
const indices = [0, 59, 1234, 2999, 3440];

const buildOf = ({ device }) => /\((.*)\)/.exec(device)[1].replace("WebAssembly", "wasm");

test("WebAssembly always runs, and with a compiler so does the 128-bit path, and a native engine is chosen", () => {
  const hosts = kernelEngines().map(buildOf);
  expect(hosts.slice(-2)).toEqual(hasCompiler ? ["simd128", "wasm"] : ["wasm"]);
  expect([kernelEngine().name, buildOf(kernelEngine())]).toEqual([KERNEL, hosts[0]]);
});

test.runIf(hasCompiler && existsSync("/proc/cpuinfo"))("the instruction sets are those that the system lists", () => {
  const flags = readFileSync("/proc/cpuinfo", "utf8").split(/\s+/);
  const needs = { avx512: ["avx512f", "avx512dq", "avx512vl"], avx2: ["avx2", "fma"], simd128: [], wasm: [] };
  const listed = Object.keys(needs).filter((host) => needs[host].every((flag) => flags.includes(flag)));
  expect(kernelEngines().map(buildOf)).toEqual(listed);
});

describe.each(kernelEngines())("$device, on the paper's problem", (engine) => {
  test("the gradient and the columns match differences", () => {
    const objective = engine.objective(model, "float64");
    const h = 1e-6;
    const along = (direction) =>
      [h, -h].map((step) => objective.valueAndGradient(x.map((xi, i) => xi + step * direction[i])));
    const [ahead, behind] = along(v);
    expect((ahead.value - behind.value) / (2 * h) / inner(objective.valueAndGradient(x).gradient, v)).toBeCloseTo(1, 6);
    for (const [k, column] of objective.hessianColumns(x, indices).entries()) {
      const [above, below] = along(x.map((_, i) => Number(i === indices[k])));
      expect(
        relativeError(
          above.gradient.map((g, i) => (g - below.gradient[i]) / (2 * h)),
          column,
        ),
      ).toBeLessThan(1e-6);
    }
  });

  test.each(["float32", "float64"])("the thread count changes no bit in %s", (precision) => {
    const [one, ...others] = [1, 2, 5].map((threads) => {
      const objective = kernelEngines({ threads })
        .find(({ device }) => device === engine.device)
        .objective(model, precision);
      return [objective.valueAndGradient(x), objective.hessianColumns(x, indices), objective.hessianVector(x, v)];
    });
    for (const other of others) expect(other).toEqual(one);
  });
});

test.each(kernelEngines())("on $device, weights that are not finite leave no trace in the next answer", (engine) => {
  const small = awkwardModel([2, 7, 5, 1]);
  const weights = genericWeights(small, 0);
  const objective = engine.objective(small, "float32");
  const answers = (at) => [
    objective.valueAndGradient(at),
    objective.hessianColumns(at, [0, 25, 66]),
    objective.hessianVector(at, at),
  ];
  const before = answers(weights);
  expect(answers(weights.map(() => Number.NaN))[0].value).toBeNaN();
  expect(answers(weights)).toEqual(before);
});

const withDamage = (damage) => ({ ...compileTerm(awkwardModel([2, 3, 1]).terms[0], { widths: [2, 3, 1] }), ...damage });

test.each([
  [{ pointCount: 99 }, /whole points/],
  [{ outputs: [0] }, /outputs must hold/],
  [{ links: [{ channel: 31, factors: [1, 1], weight: 1 }] }, /link/],
  [{ links: [{ channel: 1, factors: [1, 1, 1, 1, 1], weight: 1 }] }, /2 to 4 factors/],
  [{ links: [3, 2].map((count) => ({ channel: 1, factors: Array(count).fill(1), weight: 1 })) }, /in that order/],
  [{ polynomials: new Float64Array(2) }, /polynomials must hold/],
  [{ program: [{ operation: 4, left: 0, right: 0, constant: 0 }] }, /reads ahead/],
  [{ program: [{ operation: 3, left: 0, right: 0, constant: 0 }] }, /missing unknown/],
  [{ seeds: new Float64Array(7) }, /seeds must hold/],
  [{ channels: 0.5 }, /whole number/],
])("the kernel refuses a malformed term: %o", (damage, message) => {
  for (const kernel of hasCompiler ? [loadAddon().addon, wasmKernel] : [wasmKernel]) {
    expect(() => kernel.createEngine([2, 3, 1], [withDamage(damage)], 64, 1)).toThrow(message);
  }
});
