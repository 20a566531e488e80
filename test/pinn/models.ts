import { add, apply, combination, derivative, field, multiply, power, u, unknown } from "../../dist/pinn/expression";
import { normals } from "../support";

/** Nonlinear functions, a mixed derivative, terms with different channels, and point counts that fill no tile. */
export function awkwardModel(widths, pointCount = 37) {
  const points = (count, seed) => normals(count * widths[0], seed).map((x) => x / 2);
  const last = widths[0] - 1;
  const linear = combination({ axes: [last], weight: 0.7 }, { axes: [0, 0], weight: -0.3 });
  const nonlinear = add(
    multiply(apply("sin", u), derivative(0, last)),
    multiply(apply("exp", derivative(0)), apply("cos", derivative(last, last))),
  );
  return {
    widths,
    terms: [
      { residual: add(linear, nonlinear), points: points(pointCount, 1), weight: 1 },
      {
        residual: add(
          power(u, 3),
          field((point) => Math.cos(point[0])),
        ),
        points: points(3, 2),
        weight: 2.5,
      },
      { residual: derivative(last), points: points(1, 3), weight: 0.5 },
    ],
  };
}

/** The other operations, two unknowns, and a periodic axis beside a scaled one. */
export function inverseModel(hidden) {
  const points = (count, seed) => normals(2 * count, seed);
  const inputs = [
    { axis: 0, scale: 1.5, shift: 0.2, wave: "cos" },
    { axis: 0, scale: 1.5, shift: 0.2, wave: "sin" },
    { axis: 1, scale: 0.5, shift: -1 },
  ];
  const [a, b] = [unknown(0), unknown(1)];
  const diffusion = multiply(apply("log", add(2, multiply(a, a))), derivative(0, 0));
  const source = multiply(apply("atan", multiply(a, b)), apply("tanh", derivative(0, 1)));
  const measured = field((_, index) => index / 7);
  return {
    widths: [3, ...hidden, 1],
    inputs,
    unknowns: 2,
    terms: [
      { residual: add(diffusion, source), points: points(70, 1), weight: 1 },
      { residual: add(multiply(multiply(b, u), apply("sign", u)), measured), points: points(5, 2), weight: 3 },
      { residual: combination({ axes: [0], weight: 2 }, { axes: [1], weight: 1 }), points: points(1, 3), weight: 1 },
    ],
  };
}

export const SHAPES = [[[1, 1]], [[1, 3, 1]], [[2, 7, 1, 5, 1]], [[3, 9, 6, 1]]];
