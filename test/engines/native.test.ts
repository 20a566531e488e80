import { describe, expect, test } from "vitest";
import { burgersModel, burgersSettings } from "../../dist/catalog/burgers/burgers";
import { genericWeights, relativeError } from "../../dist/catalog/burgers/engine-check";
import { availableInstructionSets, loadAddon } from "../../dist/engines/native/addon";
import { nativeEngine } from "../../dist/engines/native/engine";
import { compileTerm } from "../../dist/pinn/compile";
import { awkwardModel } from "../pinn/models";
import { inner, normals } from "../support";

const model = burgersModel(burgersSettings({}), 0);
const x = genericWeights(model, 0);
const v = normals(x.length, 1);
const indices = [0, 59, 1234, 2999, 3440];

test("the 128-bit path is always built", () => {
  expect(availableInstructionSets()).toContain("simd128");
});

describe.each(availableInstructionSets())("%s, on the paper's problem", (instructionSet) => {
  test("the gradient and the columns match differences", () => {
    const objective = nativeEngine({ instructionSet }).objective(model, "float64");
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
      const objective = nativeEngine({ instructionSet, threads }).objective(model, precision);
      return [objective.valueAndGradient(x), objective.hessianColumns(x, indices), objective.hessianVector(x, v)];
    });
    for (const other of others) expect(other).toEqual(one);
  });
});

test("weights that are not finite leave no trace in the next answer", () => {
  const small = awkwardModel([2, 7, 5, 1]);
  const weights = genericWeights(small, 0);
  const objective = nativeEngine().objective(small, "float32");
  const answers = (at) => [
    objective.valueAndGradient(at),
    objective.hessianColumns(at, [0, 25, 66]),
    objective.hessianVector(at, at),
  ];
  const before = answers(weights);
  expect(answers(weights.map(() => Number.NaN))[0].value).toBeNaN();
  expect(answers(weights)).toEqual(before);
});

test.each([
  [{ pointCount: 99 }, /whole points/],
  [{ outputs: [0] }, /outputs must hold/],
  [{ links: [{ channel: 31, first: 1, second: 1, weight: 1 }] }, /link/],
  [{ program: [{ operation: 4, left: 0, right: 0, constant: 0 }] }, /reads ahead/],
  [{ program: [{ operation: 3, left: 0, right: 0, constant: 0 }] }, /missing unknown/],
  [{ seeds: new Float64Array(7) }, /seeds must hold/],
  [{ seeds: [1] }, /Float64Array/],
])("the addon refuses a malformed term: %o", (damage, message) => {
  const term = { ...compileTerm(awkwardModel([2, 3, 1]).terms[0], { widths: [2, 3, 1] }), ...damage };
  expect(() => loadAddon().addon.createEngine([2, 3, 1], [term], 64, 1)).toThrow(message);
});
