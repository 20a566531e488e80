// What a model holds besides its trainable weights: statistics, states, regularisers and constraints.
import { createRequire } from "node:module";
import { fromTfjs, lbfgs, minimize } from "nrsav";
import { describe, expect, test } from "vitest";
import { normals } from "../support";

const tf = createRequire(import.meta.url)("@tensorflow/tfjs");
tf.enableProdMode();
await tf.setBackend("cpu");

const batchInputShape = [2, 3, 2];
const inputs = tf.tensor(Float32Array.from(normals(12, 1)), batchInputShape);
const sequential = (...layers) => tf.sequential({ layers: [tf.layers.inputLayer({ batchInputShape }), ...layers] });
const nested = (layer) =>
  tf.sequential({ layers: [tf.layers.activation({ activation: "tanh", batchInputShape }), layer] });
const recurrent = { units: 2, recurrentInitializer: "glorotUniform" };

describe.each([
  ["batch normalisation", () => sequential(tf.layers.dense({ units: 2 }), tf.layers.batchNormalization())],
  ["a nested one", () => sequential(nested(tf.layers.batchNormalization()), tf.layers.dense({ units: 1 }))],
  ["a frozen one", () => sequential(tf.layers.batchNormalization({ trainable: false }), tf.layers.dense({ units: 1 }))],
  ["a stateful LSTM", () => sequential(tf.layers.lstm({ ...recurrent, stateful: true }))],
  ["a nested stateful GRU", () => sequential(nested(tf.layers.gru({ ...recurrent, stateful: true })))],
])("a model with %s", (_name, build) => {
  test.each([true, false])("is left alone, even by a loss that throws (training: %s)", (training) => {
    const [model, twin] = [build(), build()];
    twin.setWeights(model.getWeights());
    // So that the states are not all 0.
    for (const each of [model, twin]) each.predict(inputs);
    let fails = false;
    const objective = fromTfjs(model, () => {
      const loss = model.apply(inputs, { training }).sub(1).square().mean();
      if (!fails) return loss;
      model.resetStates();
      throw new Error("in the loss");
    });
    const x = objective.getWeights().map((w) => w + 0.1);
    const tensors = tf.memory().numTensors;
    const first = objective.valueAndGradient(x);
    objective.hessianVector(x, normals(x.length, 2));
    fails = true;
    expect(() => objective.valueAndGradient(x)).toThrow("in the loss");
    fails = false;
    expect(objective.valueAndGradient(x)).toEqual(first);
    expect(tf.memory().numTensors).toBe(tensors);
    const contents = (each) => [...each.getWeights(), each.predict(inputs)].map((tensor) => tensor.arraySync());
    expect(contents(model)).toEqual(contents(twin));
  });
});

const l2 = () => tf.regularizers.l2({ l2: 0.5 });
const lstm = () => tf.layers.lstm({ ...recurrent, recurrentRegularizer: l2() });

test.each([
  [/kernel/, () => tf.layers.dense({ units: 2, kernelRegularizer: l2() })],
  [/bias/, () => tf.layers.dense({ units: 2, biasRegularizer: l2() })],
  [/gamma|beta/, () => tf.layers.batchNormalization({ gammaRegularizer: l2(), betaRegularizer: l2() })],
  [/kernel/, () => nested(tf.layers.dense({ units: 2, kernelRegularizer: l2() }))],
  [/kernel/, () => tf.layers.timeDistributed({ layer: tf.layers.dense({ units: 2, kernelRegularizer: l2() }) })],
  [/recurrent/, lstm],
  [/recurrent/, () => tf.layers.bidirectional({ layer: lstm() })],
])("a regulariser on %s is added once on request, and refused without one (case %#)", (name, layer) => {
  const model = sequential(layer());
  const loss = () => model.apply(inputs).square().mean();
  fromTfjs(model, loss).setWeights(normals(fromTfjs(model, loss).getWeights().length, 3));
  const regularised = model.trainableWeights.filter((weight) => name.test(weight.name.split("/").at(-1)));
  const penalty = regularised
    .flatMap((weight) => [...weight.read().dataSync()])
    .reduce((sum, w) => sum + w ** 2 / 2, 0);
  function valueWith(regularisers) {
    const objective = fromTfjs(model, loss, { regularisers });
    objective.valueAndGradient(objective.getWeights());
    return objective.valueAndGradient(objective.getWeights()).value;
  }
  expect(penalty).toBeGreaterThan(0.01);
  expect(valueWith("add") - valueWith("ignore")).toBeCloseTo(penalty, 4);
  expect(() => valueWith(undefined)).toThrow(/leaves out the regularisers of/);
});

test.each([undefined, "add"])("a loss that calls calculateLosses has its penalty once (%s)", async (regularisers) => {
  const layer = tf.layers.dense({ units: 1, useBias: false, inputShape: [1], kernelRegularizer: l2() });
  const model = tf.sequential({ layers: [layer] });
  const loss = () =>
    model
      .apply(tf.ones([1, 1]))
      .sub(3)
      .square()
      .sum()
      .add(tf.addN(model.calculateLosses()));
  const { x } = await minimize(fromTfjs(model, loss, { regularisers }), [0], lbfgs());
  // (w − 3)² + w²/2
  expect(x[0]).toBeCloseTo(2, 3);
});

test("an activity regulariser is an error, as everywhere in TensorFlow.js", () => {
  const model = sequential(tf.layers.dense({ units: 1 }));
  model.layers.at(-1).activityRegularizer = l2();
  const objective = fromTfjs(model, () => model.apply(inputs).sum());
  expect(() => objective.valueAndGradient(objective.getWeights())).toThrow(/activity regularizer/);
});

test("a constraint is refused by its weight's name", () => {
  const model = sequential(nested(tf.layers.dense({ units: 1, name: "positive", kernelConstraint: "nonNeg" })));
  expect(() => fromTfjs(model, () => model.apply(inputs).sum())).toThrow(/constraints on positive\/kernel/);
});

describe("after setWeights, predict gives what the loss saw", () => {
  const far = inputs.mul(3).add(20);
  const normalising = (options = {}) => tf.layers.batchNormalization(options);
  describe.each([
    ["two normalisations", () => sequential(normalising(), tf.layers.dense({ units: 3 }), normalising())],
    ["a nested one", () => sequential(tf.layers.dense({ units: 2 }), nested(normalising({ momentum: 0.5 })))],
    [
      "a frozen one on another axis",
      () => sequential(normalising({ trainable: false, axis: 1 }), tf.layers.dense({ units: 1 })),
    ],
  ])("with %s", (_name, build) => {
    test.each([true, false])("training: %s", (training) => {
      const model = build();
      const outputs = () => model.apply(far, { training });
      const objective = fromTfjs(model, () => outputs().mul(outputs()).mean());
      const x = normals(objective.getWeights().length, 4).map((w) => w / 20);
      const { value } = objective.valueAndGradient(x);
      const [configuration, tensors] = [model.toJSON(), tf.memory().numTensors];
      objective.setWeights(x);
      expect([model.toJSON(), tf.memory().numTensors]).toEqual([configuration, tensors]);
      expect(model.predict(far).square().mean().arraySync() / value).toBeCloseTo(1, 3);
    });
  });

  test("or else the loss is refused, before any training", () => {
    const model = sequential(normalising({ name: "shared" }));
    const objective = fromTfjs(model, () =>
      tf.addN([inputs, far].map((batch) => model.apply(batch, { training: true }).sum())),
    );
    expect(() => objective.valueAndGradient(objective.getWeights())).toThrow(/trains shared on several batches/);
  });
});

test.each([undefined, 1])("dropout with the seed %s is refused", async (seed) => {
  const model = sequential(
    tf.layers.dense({ units: 20, kernelInitializer: "ones" }),
    tf.layers.dropout({ rate: 0.5, seed }),
  );
  const objective = fromTfjs(model, () => model.apply(inputs, { training: true }).square().mean());
  await expect(minimize(objective, objective.getWeights(), lbfgs())).rejects.toThrow(/no dropout/);
});
