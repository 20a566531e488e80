import { expect, test } from "vitest";
import { derivative } from "../../dist/autodiff/expression";
import { oracle } from "../../dist/network/oracle";
import { genericWeights, relativeError } from "../../dist/problems/burgers/engine-check";
import { inner, normals } from "../support";
import { awkwardModel, inverseModel } from "./models";

test("u_xx of a·tanh(wx + b) + c has its closed form", () => {
  const [w, b, a, c, x] = [1.3, -0.2, 0.8, 5, 0.4];
  const model = { widths: [1, 1, 1], terms: [{ residual: derivative(0, 0), points: Float64Array.of(x), weight: 1 }] };
  const { residuals } = oracle(model, Float64Array.of(w, b, a, c), new Float64Array(4));
  expect(residuals[0]).toBeCloseTo((-2 * a * w * w * Math.sinh(w * x + b)) / Math.cosh(w * x + b) ** 3, 14);
});

test.each([awkwardModel([2, 4, 3, 1], 5), inverseModel([3])])(
  "the gradient and the Hessian product match differences",
  (model) => {
    const x = genericWeights(model, 0);
    const [v, h] = [normals(x.length, 1), 1e-6];
    const [here, ahead, behind] = [0, h, -h].map((step) =>
      oracle(
        model,
        x.map((xi, i) => xi + step * v[i]),
        v,
      ),
    );
    expect((ahead.value - behind.value) / (2 * h) / inner(here.gradient, v)).toBeCloseTo(1, 7);
    expect(
      relativeError(
        ahead.gradient.map((g, i) => (g - behind.gradient[i]) / (2 * h)),
        here.product,
      ),
    ).toBeLessThan(1e-7);
  },
);
