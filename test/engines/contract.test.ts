// What every engine must do, on every back end and instruction set that this machine has.
import { Matrix, solve } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { kernelEngines } from "../../dist/engines/kernel";
import { productPrecisions } from "../../dist/engines/matrix-product";
import { axisCount } from "../../dist/network/inputs";
import { inputsOf } from "../../dist/network/model";
import { oracle, oracleColumns } from "../../dist/network/oracle";
import { burgersModel, burgersSettings } from "../../dist/problems/burgers/burgers";
import { genericWeights, oracleComparison, relativeError } from "../../dist/problems/burgers/engine-check";
import { cudaEngines, isOnACard } from "../cuda/card";
import { awkwardModel, inverseModel, partedModel, SHAPES, systemModel } from "../network/models";
import { normals, positiveMatrix, times } from "../support";
import { onlyBinding, tfjsEngines } from "./backends";

const LIMITS = { float32: 1e-4, float64: 1e-10 };

const engines = [
  ...(onlyBinding || isOnACard ? [] : kernelEngines()),
  ...(onlyBinding ? [] : cudaEngines),
  ...tfjsEngines,
];
const compare = oracleComparison();

const truths = [
  ...SHAPES.map(([widths]) => awkwardModel(widths)),
  inverseModel([]),
  inverseModel([5, 3]),
  systemModel([3, 2]),
  partedModel(),
].map((model) => {
  const { widths } = model;
  const x = genericWeights(model, 0);
  const [v, indices] = [normals(x.length, 1), [...x.keys()].reverse()];
  return { widths, model, x, v, indices, truth: oracle(model, x, v), columns: oracleColumns(model, x, indices) };
});

/** The oracle's residuals, each times the root of its weight, and their Jacobian by differences of the fourth order. */
function squaresTruth({ model, x }) {
  const axes = axisCount(inputsOf(model));
  const roots = model.terms.flatMap(({ points, weight }) =>
    Array(points.length / axes).fill(Math.sqrt((weight * axes) / points.length)),
  );
  const at = (i, step) => Array.from(oracle(model, x.with(i, x[i] + step), x).residuals, (r, k) => r * roots[k]);
  const h = 1e-4;
  const columns = Array.from(x, (_, i) => {
    const [ahead, behind, farAhead, farBehind] = [h, -h, 2 * h, -2 * h].map((step) => at(i, step));
    return ahead.map((r, k) => (8 * (r - behind[k]) - (farAhead[k] - farBehind[k])) / (12 * h));
  });
  return { residuals: Float64Array.from(at(0, 0)), transposed: new Matrix(columns) };
}

const squaresTruths = truths.filter(({ x }) => x.length < 120).map((each) => ({ ...each, ...squaresTruth(each) }));

describe.each(engines)("$name on $device", (engine) => {
  describe.each(engine.precisions)("in %s", (precision) => {
    const limit = LIMITS[precision];

    test("agrees with the oracle on the paper's network", () => {
      for (const [part, error] of Object.entries(compare(engine, precision))) expect(error, part).toBeLessThan(limit);
    });

    test.each(truths)(
      "agrees with it on every column of the widths $widths",
      ({ model, x, v, indices, truth, columns }) => {
        const objective = engine.objective(model, precision);
        const { value, gradient } = objective.valueAndGradient(x);
        expect(Math.abs(value / truth.value - 1)).toBeLessThan(limit);
        expect(relativeError(gradient, truth.gradient)).toBeLessThan(limit);
        expect(relativeError(objective.residuals(x), truth.residuals)).toBeLessThan(limit);
        expect(relativeError(objective.hessianVector(x, v), truth.product)).toBeLessThan(limit);
        const found = objective.hessianColumns(x, indices);
        for (const [k, column] of columns.entries()) expect(relativeError(found[k], column)).toBeLessThan(limit);
      },
    );

    test("refuses a wrong length or index", () => {
      const { model, x } = truths[1];
      const objective = engine.objective(model, precision);
      expect(() => objective.valueAndGradient(x.subarray(1))).toThrow(/must have length 10, not 9/);
      expect(() => objective.hessianVector(x, x.subarray(1))).toThrow(/must have length 10, not 9/);
      expect(() => objective.hessianColumns(x, [x.length])).toThrow(/outside the Hessian/);
    });
  });

  test.runIf(engine.precisions.includes("float64")).each(squaresTruths)(
    "gives the residuals, Jᵀv and JᵀJ of the widths $widths",
    ({ model, x, v, residuals, transposed }) => {
      const linear = engine.objective(model, "float64").squares.linearise(x);
      expect(relativeError(linear.residuals, residuals)).toBeLessThan(1e-10);
      const factors = normals(residuals.length, 2);
      expect(relativeError(linear.pullBack(factors), times(transposed, factors))).toBeLessThan(1e-8);
      const product = transposed.mmul(transposed.transpose());
      expect(relativeError(linear.diagonal, Float64Array.from(product.diag()))).toBeLessThan(1e-8);
      const damping = x.map((_, i) => (product.max() * (1 + (i % 3))) / 100);
      const solved = solve(Matrix.add(product, Matrix.diag([...damping])), Matrix.columnVector([...v]));
      expect(relativeError(linear.factor(damping)(v), Float64Array.from(solved.to1DArray()))).toBeLessThan(1e-7);
    },
  );

  test.runIf(engine.precisions.includes("float64"))(
    "keeps the rows' order when it solves in the residuals' space",
    () => {
      const model = burgersModel(burgersSettings({ collocationPoints: 9, initialPoints: 5, boundaryPoints: 4 }), 0);
      const x = genericWeights(model, 0);
      const { residuals, pullBack, factor } = engine.objective(model, "float64").squares.linearise(x);
      // With so much damping, the step is Jᵀr over it.
      const step = factor(x.map(() => 1e15)).dual.stepFor(residuals);
      expect(
        relativeError(
          step.map((entry) => 1e15 * entry),
          pullBack(residuals),
        ),
      ).toBeLessThan(1e-9);
    },
  );

  const products = productPrecisions(engine).flatMap((precision) => [1, 7, 50].map((size) => [size, precision]));
  test.each(products)("multiplies by a symmetric matrix of size %i in %s", (size, precision) => {
    const [matrix, v] = [positiveMatrix(size, size, 0), normals(size, 1)];
    const { multiply } = engine.symmetricProduct(Float64Array.from(matrix.to1DArray()), size, precision);
    expect(relativeError(multiply([v.map(Math.abs), v])[1], times(matrix, v))).toBeLessThan(LIMITS[precision]);
  });
});
