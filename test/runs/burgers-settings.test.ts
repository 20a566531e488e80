import { expect, test } from "vitest";
import { seededRandom } from "../../dist/base/random";
import { kernelEngine } from "../../dist/engines/kernel";
import { layersOf, xavierWeights } from "../../dist/network/layers";
import { burgersModel, burgersSettings } from "../../dist/problems/burgers/burgers";
import { genericWeights } from "../../dist/problems/burgers/engine-check";
import { loadDefinition } from "../../dist/problems/catalog";
import { inner, TINY_BURGERS } from "../support";

const model = burgersModel(burgersSettings(TINY_BURGERS), 0);
const weights = genericWeights(model, 0);
const problemOf = (reading) =>
  loadDefinition("burgers").create({ ...TINY_BURGERS, ...reading }, 0, kernelEngine(), "float64");
const meanSquare = (values) => inner(values, values) / values.length;

test("with scaled inputs, the same function has the same loss and the same error", () => {
  // w·t + b = (w/2)·(2t − 1) + b + w/2
  const scaled = weights.slice();
  const { outputs, biasOffset } = layersOf(model.widths)[0];
  for (let i = 0; i < outputs; i++) {
    scaled[2 * i + 1] /= 2;
    scaled[biasOffset + i] += scaled[2 * i + 1];
  }
  const [plain, other] = [problemOf({}), problemOf({ inputs: "scaled" })];
  expect(other.objective.valueAndGradient(scaled).value).toBeCloseTo(
    plain.objective.valueAndGradient(weights).value,
    12,
  );
  expect(other.metrics(scaled).mse).toBeCloseTo(plain.metrics(weights).mse, 12);
});

test.each([
  ["halved", (r) => (meanSquare(r.slice(0, 40)) + meanSquare(r.slice(40, 240)) + meanSquare(r.slice(240))) / 2],
  ["pooled", (r) => meanSquare(r.slice(0, 40)) + meanSquare(r.slice(40))],
  ["one-mean", meanSquare],
])("the %s loss", (loss, expected) => {
  const residuals = kernelEngine().objective(model, "float64").residuals(weights);
  expect(problemOf({ loss }).objective.valueAndGradient(weights).value).toBeCloseTo(expected(residuals), 12);
});

test.each([
  ["normal", 1, 3, 0],
  ["tanh-gain", 25 / 9, 1.8, 0],
  ["random-biases", 1, 1.8, 1 / 3],
])(
  "the %s initialisation has its variance, kurtosis and biases",
  (initialisation, variance, kurtosis, biasVariance) => {
    const all = xavierWeights([300, 300], seededRandom(0, "weights"), initialisation);
    const [matrix, biases] = [all.slice(0, -300), all.slice(-300)];
    expect(300 * meanSquare(matrix)).toBeCloseTo(variance, 1);
    expect(meanSquare(matrix.map((w) => w * w)) / meanSquare(matrix) ** 2).toBeCloseTo(kurtosis, 1);
    expect(300 * meanSquare(biases)).toBeCloseTo(biasVariance, 1);
    expect(problemOf({ initialisation }).start).not.toEqual(problemOf({}).start);
  },
);
