// The TensorFlow engine without the binding, where each operation is run at once. test/binding/ has the graphs.
import { anRsav, minimize } from "nrsav";
import { expect, test } from "vitest";
import { wasmBackend } from "../../dist/engines/tensorflow/backend";
import { tfjsEngine } from "../../dist/engines/tensorflow/engine";
import { oracle, oracleColumns } from "../../dist/network/oracle";
import { burgersModel, burgersSettings } from "../../dist/problems/burgers/burgers";
import { genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { implicitEulerValue, quadratic } from "../../dist/problems/quadratic";
import { runOne } from "../../dist/runs/perform";
import { TINY_BURGERS } from "../support";
import { measureTraffic, tf } from "./traffic";

const backend = await wasmBackend();
const model = burgersModel(burgersSettings(TINY_BURGERS), 0);
const x = genericWeights(model, 0);
const indices = [...x.keys()];

test("no tensor leaks over 1,000 iterations, or after disposal", async () => {
  const before = tf.memory().numTensors;
  const objective = tfjsEngine(backend).objective(model, "float32");
  const metrics = () => ({ tensors: tf.memory().numTensors });
  const method = anRsav({ stepSize: 0.01, rank: 2, reuse: "literal" });
  const { history, sketches } = await minimize(objective, x, method, { iterations: 1000, recordEvery: 100, metrics });
  expect(sketches).toBeGreaterThan(900);
  expect(history.slice(1).map((row) => row.metrics.tensors)).toEqual(Array(10).fill(history[1].metrics.tensors));
  objective.dispose();
  expect(tf.memory().numTensors).toBe(before);
});

test("an evaluation is one upload and one read-back, and more columns are no more operations", () => {
  const objective = tfjsEngine(backend).objective(model, "float32");
  const works = [
    () => objective.valueAndGradient(x),
    () => objective.hessianColumns(x, [1, 2]),
    () => objective.hessianColumns(x, indices.slice(0, 30)),
  ];
  for (const work of works) work();
  const traffic = works.map(measureTraffic);
  for (const { uploads, readBacks } of traffic) expect([uploads, readBacks]).toEqual([1, 1]);
  expect(traffic[2].operations).toBe(traffic[1].operations);
});

test("a memory budget cuts the points into blocks, holds, and changes no result", () => {
  const budget = 2 ** 22;
  const chosen = indices.slice(0, 30);
  const [whole, cut] = [undefined, budget].map((bytes) => {
    const objective = tfjsEngine(backend, bytes).objective(model, "float32");
    const columns = objective.hessianColumns(x, chosen);
    return { columns, ...measureTraffic(() => objective.hessianColumns(x, chosen)) };
  });
  expect(whole.peakBytes).toBeGreaterThan(budget);
  expect(cut.peakBytes).toBeLessThan(budget);
  expect(cut.readBacks).toBe(1);
  for (const [k, column] of oracleColumns(model, x, chosen).entries())
    expect(relativeError(cut.columns[k], column)).toBeLessThan(1e-4);
});

test("in the smallest blocks, every point counts once and keeps its place", () => {
  const objective = tfjsEngine(backend, 1).objective(model, "float32");
  const truth = oracle(model, x, x);
  expect(relativeError(objective.valueAndGradient(x).gradient, truth.gradient)).toBeLessThan(1e-4);
  expect(relativeError(objective.residuals(x), truth.residuals)).toBeLessThan(1e-4);
});

test("Experiment 1 follows its closed form in float32, and frees its matrix", async () => {
  const before = tf.memory().numTensors;
  const request = { problem: "quadratic", method: anRsav({ stepSize: 10, rank: 15 }), iterations: 1000 };
  const { spec, result, environments } = await runOne(request, { engine: "tfjs" });
  expect([spec.precision, environments[0].engine]).toEqual(["float32", "tfjs"]);
  expect(result.value / implicitEulerValue(quadratic(0), 10, 1000)).toBeCloseTo(1, 1);
  expect(tf.memory().numTensors).toBe(before);
});
