// `fromTfjs` finds the installed binding by itself. Each program needs a process that has not loaded it yet.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { root } from "../support";

/** For a model and data that were made beforehand: the loss's back ends, the error of `predict`, and the data's range. */
function trained(prelude) {
  const program = `(async () => {
    const tf = require("@tensorflow/tfjs");
    const { fromTfjs, lbfgs, minimize } = require("nrsav");
    ${prelude}
    const flat = tf.linspace(10, 20, 20);
    const inputs = flat.reshape([20, 1]);
    const layers = [tf.layers.batchNormalization({ inputShape: [1] }), tf.layers.dense({ units: 1, kernelInitializer: "ones" })];
    const model = tf.sequential({ layers });
    const backends = new Set();
    const misfit = (outputs) => tf.losses.meanSquaredError(inputs.mul(0.1), outputs);
    const spread = () => inputs.sub(flat).abs().max().arraySync();
    const objective = fromTfjs(model, () => backends.add(tf.getBackend()) && misfit(model.apply(inputs, { training: true })));
    objective.setWeights((await minimize(objective, objective.getWeights(), lbfgs(), { iterations: 30 })).x);
    console.log(JSON.stringify([[...backends], misfit(model.predict(inputs)).arraySync(), spread()]));
  })()`;
  return JSON.parse(execFileSync(process.execPath, ["-e", program], { cwd: root, encoding: "utf8", stdio: "pipe" }));
}

test.each([
  ["tensorflow", ""],
  [
    "mine",
    'tf.registerBackend("mine", tf.findBackendFactory("cpu"), 0); for (const kernel of tf.getKernelsForBackend("cpu")) tf.registerKernel({ ...kernel, backendName: "mine" }); await tf.setBackend("mine");',
  ],
  ["cpu", 'fromTfjs((x) => x.sum()); await tf.setBackend("cpu");'],
])("it trains on the back end %s", (backend, prelude) => {
  expect(trained(prelude)).toEqual([[backend], expect.closeTo(0, 6), expect.closeTo(10, 4)]);
});
