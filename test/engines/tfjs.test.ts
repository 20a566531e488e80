import { createRequire } from "node:module";
import { join } from "node:path";
import { anRsav, minimize } from "nrsav";
import { describe, expect, test } from "vitest";
import { burgersModel, burgersSettings } from "../../dist/catalog/burgers/burgers";
import { genericWeights, relativeError } from "../../dist/catalog/burgers/engine-check";
import { implicitEulerValue, quadratic } from "../../dist/catalog/quadratic";
import { tfjsEngine } from "../../dist/engines/tensorflow/engine";
import { measureTraffic } from "../../dist/engines/tensorflow/traffic";
import { runOne } from "../../dist/runs/perform";
import { execute, root, TINY_BURGERS, TINY_FLAGS } from "../support";
import { backends, otherNodes } from "./backends";

const tf = createRequire(import.meta.url)("@tensorflow/tfjs");

describe.each(backends)("on $device", (backend) => {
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
      () => objective.hessianColumns(x, indices),
    ];
    for (const work of works) work();
    const traffic = works.map(measureTraffic);
    for (const { uploads, readBacks } of traffic) expect([uploads, readBacks]).toEqual([1, 1]);
    expect(traffic[2].operations).toBe(traffic[1].operations);
  });

  test("a memory budget splits the columns into batches, and holds", () => {
    const budget = 2 ** 21;
    const [whole, batched, single] = [undefined, budget, 1].map((bytes) => {
      const objective = tfjsEngine(backend, bytes).objective(model, "float32");
      const columns = objective.hessianColumns(x, indices);
      return { columns, ...measureTraffic(() => objective.hessianColumns(x, indices)) };
    });
    expect(whole.peakBytes).toBeGreaterThan(single.peakBytes + budget);
    expect(batched.peakBytes).toBeLessThan(single.peakBytes + budget);
    expect(batched.readBacks).toBe(1);
    for (const k of indices) expect(relativeError(batched.columns[k], whole.columns[k])).toBeLessThan(1e-5);
  });
});

test("Experiment 1 follows its closed form in float32, and frees its matrix", async () => {
  const before = tf.memory().numTensors;
  const request = { problem: "quadratic", method: anRsav({ stepSize: 10, rank: 15 }), iterations: 1000 };
  const { spec, result, environments } = await runOne(request, { engine: "tfjs" });
  expect([spec.precision, environments[0].engine]).toEqual(["float32", expect.stringMatching(/^tfjs/)]);
  expect(result.value / implicitEulerValue(quadratic(0), 10, 1000)).toBeCloseTo(1, 1);
  expect(tf.memory().numTensors).toBe(before);
});

test.each(otherNodes)("the binding runs in %s", async (node) => {
  const args = [
    "run",
    "burgers",
    "--method",
    "n-rsav",
    "--warmup",
    "2",
    "--iterations",
    "2",
    "--engine",
    "tfjs",
    "--json",
  ];
  const { stdout, stderr } = await execute(node, [join(root, "bin", "nrsav.js"), ...args, ...TINY_FLAGS]);
  expect(stdout, stderr).toMatch(/"stop":"iterations".*"device":"(CPU \(libtensorflow\)|GPU)/);
});
