// What the TensorFlow engine promises beyond the contract of every engine. `npm run test:binding` runs it on the binding.
import { anRsav } from "nrsav";
import { expect, test } from "vitest";
import { errorOfFunctions } from "../../dist/cli/engine-table";
import { tfjsEngine } from "../../dist/engines/tensorflow/engine";
import { peakOf, scheduleOf } from "../../dist/engines/tensorflow/evaluate";
import { add, square, uploaded } from "../../dist/engines/tensorflow/operations";
import { oracle, oracleColumns } from "../../dist/network/oracle";
import { burgersModel, burgersSettings } from "../../dist/problems/burgers/burgers";
import { AGREEMENT_LIMITS, genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { implicitEulerValue, quadratic } from "../../dist/problems/quadratic";
import { runOne } from "../../dist/runs/perform";
import { native, normals, TINY_BURGERS } from "../support";
import { devices, onlyBinding } from "./backends";

const [device] = devices;
const [precision] = device.precisions;
const limit = AGREEMENT_LIMITS[precision];
const model = burgersModel(burgersSettings({ ...TINY_BURGERS, initialPoints: 21, boundaryPoints: 10 }), 0);
const x = genericWeights(model, 0);
const indices = [...x.keys()].slice(0, 30);

/** An objective, and a tally of what it asks of the device. The operation of the number `failsAt` throws. */
function watched({ budget, failsAt } = {}) {
  const held = new Map();
  const tally = { operations: 0, downloads: 0, peakBytes: 0, held };
  function hold(handle, shape) {
    held.set(
      handle,
      shape.reduce((a, b) => a * b, precision === "float64" ? 8 : 4),
    );
    tally.peakBytes = Math.max(
      tally.peakBytes,
      [...held.values()].reduce((a, b) => a + b),
    );
    return handle;
  }
  const spy = {
    ...device,
    upload: (values, shape) => hold(device.upload(values, shape, precision), shape),
    apply(operation, inputs, shape) {
      if (++tally.operations === failsAt) throw new Error("out of memory");
      return hold(device.apply(operation, inputs, shape, precision), shape);
    },
    download: (handle) => ++tally.downloads && device.download(handle, precision),
    free: (handle) => held.delete(handle) && device.free(handle),
  };
  return { objective: tfjsEngine(spy, budget).objective(model, precision), tally };
}

test("a tensor is held until its last use, and one that nothing needs is not computed", () => {
  const given = uploaded([10], () => []);
  const first = square(given);
  square(first);
  const chain = square(square(first));
  expect([chain, add(chain, first)].map(scheduleOf).map((steps) => [steps.length, peakOf(steps)])).toEqual([
    [4, 20],
    [5, 30],
  ]);
});

test("nothing stays on the device after a call, even one that fails", () => {
  const before = native("@tensorflow/tfjs").memory().numTensors;
  const { objective, tally } = watched({ failsAt: 100 });
  expect(() => objective.valueAndGradient(x)).toThrow("out of memory");
  objective.hessianColumns(x, indices);
  expect([tally.held.size, native("@tensorflow/tfjs").memory().numTensors]).toEqual([0, before]);
});

test("an evaluation is one download, and more columns are no more operations", () => {
  const [few, many] = [[1, 2], indices].map((columns) => {
    const { objective, tally } = watched();
    objective.hessianColumns(x, columns);
    return [tally.downloads, tally.operations];
  });
  expect([few[0], many]).toEqual([1, few]);
});

test("a memory budget cuts the points into blocks, holds, and changes no result", () => {
  const budget = 2 ** 19;
  const truths = oracleColumns(model, x, indices);
  const [whole, cut] = [undefined, budget].map((bytes) => {
    const { objective, tally } = watched({ budget: bytes });
    for (const [k, column] of objective.hessianColumns(x, indices).entries())
      expect(relativeError(column, truths[k])).toBeLessThan(limit);
    return tally.peakBytes;
  });
  expect(whole).toBeGreaterThan(budget);
  expect(cut).toBeLessThanOrEqual(budget);
});

test("in the smallest blocks, every point counts once and keeps its place", () => {
  const [whole, cut] = [undefined, 1].map((budget) => watched({ budget }).objective);
  const truth = oracle(model, x, x);
  expect(relativeError(cut.valueAndGradient(x).gradient, truth.gradient)).toBeLessThan(limit);
  expect(relativeError(cut.residuals(x), truth.residuals)).toBeLessThan(limit);
  const v = normals(truth.residuals.length, 0);
  const [found, expected] = [cut, whole].map(({ squares }) => squares.linearise(x));
  expect(relativeError(found.pullBack(v), expected.pullBack(v))).toBeLessThan(limit);
  expect(relativeError(found.diagonal, expected.diagonal)).toBeLessThan(limit);
});

test.each(device.precisions)("it has every function of a residual in %s", (each) => {
  expect(errorOfFunctions(tfjsEngine(device), each)).toBeLessThan(AGREEMENT_LIMITS[each]);
});

test("Experiment 1 gets the best precision, follows its closed form, and frees its matrix", async () => {
  const before = native("@tensorflow/tfjs").memory().numTensors;
  const request = { problem: "quadratic", method: anRsav({ stepSize: 10, rank: 15 }), iterations: 1000 };
  const { spec, result, environments } = await runOne(request, { engine: "tfjs" });
  expect([spec.precision, environments[0].engine]).toEqual([
    onlyBinding ? "float64" : "float32",
    expect.stringMatching(/^tfjs/),
  ]);
  expect(result.value / implicitEulerValue(quadratic(0), 10, 1000)).toBeCloseTo(1, 1);
  expect(native("@tensorflow/tfjs").memory().numTensors).toBe(before);
});
