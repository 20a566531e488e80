// The TensorFlow engine on the real binding, where an evaluation is one graph.
import { join } from "node:path";
import { anRsav } from "nrsav";
import { describe, expect, test } from "vitest";
import { errorOfFunctions } from "../../dist/cli/gpu/every-function";
import { tfjsEngine } from "../../dist/engines/tensorflow/engine";
import { graphTask } from "../../dist/engines/tensorflow/graph/session";
import { oracle, oracleColumns } from "../../dist/network/oracle";
import { burgersModel, burgersSettings } from "../../dist/problems/burgers/burgers";
import {
  AGREEMENT_LIMITS,
  genericWeights,
  oracleComparison,
  relativeError,
} from "../../dist/problems/burgers/engine-check";
import { implicitEulerValue, quadratic } from "../../dist/problems/quadratic";
import { runOne } from "../../dist/runs/perform";
import { backends, otherNodes } from "../engines/backends";
import { tf } from "../engines/traffic";
import { execute, root, TINY_BURGERS, TINY_FLAGS } from "../support";

const [backend] = backends;
const addon = tf.backend().binding;
const model = burgersModel(burgersSettings(TINY_BURGERS), 0);
const x = genericWeights(model, 0);

/** An engine that always or never uses XLA, and a record of what it asks of the addon. */
function watchedEngine({ usesXla = false, budget } = {}) {
  const calls = [];
  const watched = Object.fromEntries(
    Object.getOwnPropertyNames(addon).map((name) => [
      name,
      (...args) => {
        calls.push({ name, args });
        return addon[name](...args);
      },
    ]),
  );
  const prepare = (task) => graphTask(watched, task, { usesXla, blocksAtOnce: 4 });
  return {
    engine: tfjsEngine({ ...backend, prepare }, budget),
    named: (name) => calls.filter((call) => call.name === name),
    calls,
  };
}

test("the binding runs graphs, in float64", () => {
  expect(backend.precisions).toEqual(["float64", "float32"]);
});

test("an evaluation is one call, which uploads the weights and no point, and frees its tensors", () => {
  const { engine, named, calls } = watchedEngine({ budget: 1 });
  const objective = engine.objective(model, "float64");
  for (const [rows, work] of [
    [1, () => objective.valueAndGradient(x)],
    [31, () => objective.hessianColumns(x, [...Array(30).keys()])],
  ]) {
    work();
    calls.length = 0;
    work();
    expect(["runSavedModel", "tensorDataSync", "loadSavedModel"].map((name) => named(name).length)).toEqual([1, 1, 0]);
    expect(named("createTensor").map(({ args }) => args[2].byteLength)).toEqual([8 * rows * x.length, 4, 4]);
    expect(named("deleteTensor")).toHaveLength(4);
  }
});

describe.each([false, true])("with XLA %s", (usesXla) => {
  const compare = oracleComparison();

  test.each(backend.precisions)("it agrees with the oracle on the paper's network in %s", (precision) => {
    const errors = compare(watchedEngine({ usesXla }).engine, precision);
    for (const [part, error] of Object.entries(errors)) expect(error, part).toBeLessThan(AGREEMENT_LIMITS[precision]);
  });

  test.each(backend.precisions)("the set-up's check of every function passes in %s", (precision) => {
    const error = errorOfFunctions(watchedEngine({ usesXla }).engine.backend, precision);
    expect(error).toBeLessThan(AGREEMENT_LIMITS[precision]);
  });

  test("many blocks at once give the oracle's numbers, and the same bits each time", () => {
    const objective = watchedEngine({ usesXla, budget: 1 }).engine.objective(model, "float64");
    const work = () => [objective.valueAndGradient(x).gradient, ...objective.hessianColumns(x, [3, 20])];
    const first = work();
    const truths = [oracle(model, x, x).gradient, ...oracleColumns(model, x, [3, 20])];
    for (const [k, truth] of truths.entries()) expect(relativeError(first[k], truth)).toBeLessThan(1e-10);
    for (let repeat = 0; repeat < 50; repeat++) expect(work()).toEqual(first);
  });
});

test("objectives that share a graph keep their own points, also after it has been evicted", () => {
  const engine = tfjsEngine(backend);
  const models = [0, 1].map((seed) => burgersModel(burgersSettings(TINY_BURGERS), seed));
  const objectives = models.map((each) => engine.objective(each, "float64"));
  function expectOwnValues() {
    for (const k of [0, 1, 0])
      expect(objectives[k].valueAndGradient(x).value / oracle(models[k], x, x).value).toBeCloseTo(1, 10);
  }
  expectOwnValues();
  for (let count = 1; count <= 17; count++) objectives[0].hessianColumns(x, [...Array(count).keys()]);
  expectOwnValues();
});

test("a run takes the kernel's steps in float64", async () => {
  const request = { problem: "burgers", settings: TINY_BURGERS, precision: "float64", warmup: 5, iterations: 10 };
  const [ours, kernel] = await Promise.all(
    ["tfjs", "auto"].map((engine) => runOne({ ...request, method: anRsav({ stepSize: 0.01, rank: 5 }) }, { engine })),
  );
  expect(relativeError(ours.result.x, kernel.result.x)).toBeLessThan(1e-10);
});

test("Experiment 1 gets float64, and follows its closed form", async () => {
  const request = { problem: "quadratic", method: anRsav({ stepSize: 10, rank: 15 }), iterations: 1000 };
  const { spec, result, environments } = await runOne(request, { engine: "tfjs" });
  expect([spec.precision, environments[0].engine]).toEqual(["float64", expect.stringMatching(/^tfjs/)]);
  expect(result.value / implicitEulerValue(quadratic(0), 10, 1000)).toBeCloseTo(1, 1);
});

test.each(otherNodes)("the binding runs in %s", async (node) => {
  const flags = ["--warmup", "2", "--iterations", "2", "--engine", "tfjs", "--precision", "float64", "--json"];
  const args = [join(root, "bin", "nrsav.js"), "run", "burgers", "--method", "n-rsav", ...flags, ...TINY_FLAGS];
  const { stdout, stderr } = await execute(node, args);
  expect(stdout, stderr).toMatch(/"stop":"iterations".*"device":"(CPU \(libtensorflow\)|GPU)/);
});
