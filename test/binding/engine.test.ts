// The TensorFlow engine on the real binding. It also runs the tests that hold on any device.
import { join } from "node:path";
import { anRsav } from "nrsav";
import { expect, test } from "vitest";
import { burgersModel, burgersSettings } from "../../dist/problems/burgers/burgers";
import { genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { runOne } from "../../dist/runs/perform";
import { otherNodes, tfjsEngines } from "../engines/backends";
import "../engines/tfjs.test";
import { execute, native, root, TINY_BURGERS, TINY_FLAGS } from "../support";

const [engine] = tfjsEngines;
const model = burgersModel(burgersSettings(TINY_BURGERS), 0);
const x = genericWeights(model, 0);

test.each(["float64", "float32"])("in %s it repeats its bits, and leaves none of the addon's tensors", (precision) => {
  const addon = native("@tensorflow/tfjs").findBackend("tensorflow").binding;
  // The addon numbers its tensors in order, and refuses to read one that has been freed.
  const marker = () => addon.createTensor([], 3, new Int32Array(new ArrayBuffer(12), 8));
  const objective = engine.objective(model, precision);
  const work = () => [objective.valueAndGradient(x), objective.hessianColumns(x, [3, 20])];
  const first = marker();
  const answers = work();
  const last = marker();
  expect(last - first).toBeGreaterThan(500);
  for (let id = first + 1; id < last; id++) expect(() => addon.tensorDataSync(id)).toThrow(/not referenced/);
  for (let repeat = 0; repeat < 20; repeat++) expect(work()).toEqual(answers);
});

test("a run takes the kernel's steps in float64", async () => {
  const request = { problem: "burgers", settings: TINY_BURGERS, precision: "float64", warmup: 5, iterations: 10 };
  const [ours, kernel] = await Promise.all(
    ["tfjs", "auto"].map((engine) => runOne({ ...request, method: anRsav({ stepSize: 0.01, rank: 5 }) }, { engine })),
  );
  expect(relativeError(ours.result.x, kernel.result.x)).toBeLessThan(1e-10);
});

test.each(otherNodes)("the binding runs in %s", async (node) => {
  const flags = ["--warmup", "2", "--iterations", "2", "--engine", "tfjs", "--precision", "float64", "--json"];
  const args = [join(root, "bin", "nrsav.js"), "run", "burgers", "--method", "n-rsav", ...flags, ...TINY_FLAGS];
  const { stdout, stderr } = await execute(node, args);
  expect(stdout, stderr).toMatch(/"stop":"iterations".*"device":"(CPU \(libtensorflow\)|GPU)/);
});
