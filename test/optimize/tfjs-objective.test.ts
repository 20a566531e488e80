import { createRequire } from "node:module";
import { fromTfjs, lbfgs, minimize, nRsav } from "nrsav";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { relativeError } from "../../dist/problems/burgers/engine-check";
import { backendNames, onlyBinding } from "../engines/backends";
import { distance, inner, normals } from "../support";

const tf = createRequire(import.meta.url)("@tensorflow/tfjs");

const x = normals(6, 1).map((xi) => xi / 2);
const v = normals(6, 2);
const LABELS = [0.1, 0.4, 0.05, 0.2, 0.15, 0.1];

const sum = (values) => values.reduce((a, b) => a + b, 0);
const sumOfSquares = (f) => (at) => sum(at.map((xi) => f(xi) ** 2));
const softmax = (at) => at.map((xi) => Math.exp(xi) / sum(at.map(Math.exp)));
const crossEntropy = (at) => -inner(LABELS, softmax(at).map(Math.log));

/** H·v from values of a plain float64 function, so that it owes nothing to TensorFlow.js. */
function trueProduct(f, at, along) {
  const h = 1e-4;
  const value = (i, a, b) => f(at.map((xj, j) => xj + a * h * along[j] + b * h * Number(i === j)));
  return at.map((_, i) => (value(i, 1, 1) - value(i, 1, -1) - value(i, -1, 1) + value(i, -1, -1)) / (4 * h * h));
}

describe.each([...backendNames, ...(onlyBinding ? [] : ["cpu"])])("on the %s back end", (backend) => {
  let warning = null;
  beforeEach(async () => {
    await tf.setBackend(backend);
    warning = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  });
  afterEach(() => vi.restoreAllMocks());

  test.each([
    ["tanh", (t) => t.tanh().square().sum(), sumOfSquares(Math.tanh)],
    ["exp", (t) => t.exp().square().sum(), sumOfSquares(Math.exp)],
    ["sigmoid", (t) => t.sigmoid().square().sum(), sumOfSquares((xi) => 1 / (1 + Math.exp(-xi)))],
    ["softmax", (t) => t.softmax().square().sum(), (at) => inner(softmax(at), softmax(at))],
    ["logSoftmax", (t) => t.logSoftmax().mul(LABELS).sum().neg(), crossEntropy],
    [
      "a gradient inside the loss",
      (t) =>
        tf
          .grad((s) => s.tanh().sum())(t)
          .square()
          .sum(),
      sumOfSquares((xi) => Math.cosh(xi) ** -2),
    ],
  ])("%s has exact Hessian products", (_name, loss, plain) => {
    const objective = fromTfjs(loss);
    expect(objective.valueAndGradient(x).value).toBeCloseTo(plain(x), 4);
    expect(relativeError(objective.hessianVector(x, v), trueProduct(plain, x, v))).toBeLessThan(1e-5);
    expect([objective.usesDifferences, warning.mock.calls]).toEqual([false, []]);
  });

  /** tanh, with a gradient that is right but that no tape can follow. */
  const hiddenTanh = (t) =>
    tf.customGrad((s) => {
      const slopes = Array.from(s.dataSync(), (si) => Math.cosh(si) ** -2);
      return { value: s.tanh(), gradFunc: (dy) => dy.mul(slopes) };
    })(t);

  test.each([
    [
      "no second derivative",
      (t) => t.elu().square().sum(),
      sumOfSquares((xi) => (xi > 0 ? xi : Math.expm1(xi))),
      /EluGrad/,
    ],
    [
      "a tensor saved from inside an operation",
      (t) => tf.losses.softmaxCrossEntropy([LABELS], t.reshape([1, 6])),
      crossEntropy,
      /no second derivative/,
    ],
    ["a silently wrong one", (t) => hiddenTanh(t).square().sum(), sumOfSquares(Math.tanh), /% away from differences/],
  ])("with %s, it takes differences and says so once", (_name, loss, plain, reason) => {
    const objective = fromTfjs(loss);
    const before = tf.memory().numTensors;
    for (const _ of [1, 2])
      expect(relativeError(objective.hessianVector(x, v), trueProduct(plain, x, v))).toBeLessThan(2e-3);
    expect(objective.usesDifferences).toBe(true);
    expect(warning.mock.calls).toEqual([[expect.stringMatching(reason), "NrsavWarning"]]);
    expect(tf.memory().numTensors).toBe(before);
  });

  test("a Hessian that is right only at the start is caught later", () => {
    const objective = fromTfjs((t) => hiddenTanh(t).square().sum());
    objective.hessianVector(new Float64Array(6), v);
    expect(objective.usesDifferences).toBe(false);
    for (let k = 0; k < 7; k++) objective.hessianVector(x, v);
    expect(objective.usesDifferences).toBe(true);
  });

  test("other TensorFlow.js code is unchanged", () => {
    const loss = (t) => t.tanh().square().sum();
    const stock = () =>
      tf.tidy(
        () =>
          tf
            .grad((t) => tf.grad(loss)(t).sum())(tf.tensor1d([0.5]))
            .dataSync()[0],
      );
    const before = stock();
    expect(fromTfjs(loss).hessianVector(Float64Array.of(0.5), Float64Array.of(1))[0]).toBeCloseTo(0.5652, 3);
    expect(stock()).toBe(before);
  });

  test("a linear loss has a zero Hessian", () => {
    const objective = fromTfjs((t) => t.mul(3).sum());
    expect([...objective.hessianVector(x, v), objective.usesDifferences]).toEqual([0, 0, 0, 0, 0, 0, false]);
  });

  test("100 iterations reach the minimum and leak no tensor", async () => {
    const before = tf.memory().numTensors;
    const objective = fromTfjs((t) => t.tanh().sub(LABELS).square().sum());
    const result = await minimize(objective, x, nRsav({ stepSize: 0.08, rank: 2 }), { iterations: 100 });
    expect(result.iterations).toBe(100);
    expect(distance(result.x, LABELS.map(Math.atanh))).toBeLessThan(1e-3);
    expect([tf.memory().numTensors, objective.usesDifferences]).toEqual([before, false]);
  });

  describe("a LayersModel", () => {
    const inputs = [-1, -0.4, 0.3, 0.9];
    const targets = inputs.map((input) => Math.sin(2 * input));
    function network() {
      const layers = [
        tf.layers.dense({ units: 3, activation: "tanh", inputShape: [1] }),
        tf.layers.dense({ units: 1 }),
      ];
      const model = tf.sequential({ layers });
      const objective = fromTfjs(model, () =>
        tf.losses.meanSquaredError(tf.tensor2d(targets, [4, 1]), model.apply(tf.tensor2d(inputs, [4, 1]))),
      );
      objective.setWeights(normals(10, 3));
      return { model, objective };
    }
    const plain = (w) =>
      sum(
        inputs.map(
          (input, k) =>
            (w[9] + sum([0, 1, 2].map((j) => w[6 + j] * Math.tanh(w[j] * input + w[3 + j]))) - targets[k]) ** 2,
        ),
      ) / 4;

    test("has exact products through its dense layers, and is left as it was", () => {
      const { objective } = network();
      const [before, tensors] = [objective.getWeights(), tf.memory().numTensors];
      for (const seed of [4, 5, 6]) {
        const [at, along] = [normals(10, seed), normals(10, seed + 10)];
        expect(objective.valueAndGradient(at).value).toBeCloseTo(plain(at), 4);
        expect(relativeError(objective.hessianVector(at, along), trueProduct(plain, at, along))).toBeLessThan(1e-5);
      }
      expect([objective.usesDifferences, objective.getWeights(), tf.memory().numTensors]).toEqual([
        false,
        before,
        tensors,
      ]);
    });

    test("is trained by minimize", async () => {
      const { model, objective } = network();
      objective.setWeights((await minimize(objective, objective.getWeights(), lbfgs())).x);
      expect(distance(model.predict(tf.tensor2d(inputs, [4, 1])).dataSync(), targets)).toBeLessThan(1e-3);
    });
  });

  test("bad input is named", () => {
    expect(() => fromTfjs((t) => t.square()).valueAndGradient(x)).toThrow(/scalar tensor, not a tensor of shape \[6\]/);
    expect(() => fromTfjs(() => 1).hessianVector(x, v)).toThrow(/scalar tensor, not number/);
    expect(() => fromTfjs((t) => tf.scalar(t.dataSync()[0])).valueAndGradient(x)).toThrow(/does not depend/);
    expect(() => fromTfjs({})).toThrow(/takes a function/);
  });
});
