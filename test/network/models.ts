import {
  add,
  apply,
  channel,
  coefficient,
  derivative,
  derivativeOf,
  multiply,
  power,
  u,
  unknown,
} from "../../dist/autodiff/expression";
import { plainInputs } from "../../dist/network/inputs";
import { normals } from "../support";

/** Nonlinear functions, a mixed derivative, terms with different channels, and point counts that fill no tile. */
export function awkwardModel(widths, pointCount = 37) {
  const points = (count, seed) => normals(count * widths[0], seed).map((x) => x / 2);
  const last = widths[0] - 1;
  const linear = channel(0, [
    { axes: [last], weight: 0.7 },
    { axes: [0, 0], weight: -0.3 },
  ]);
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
          coefficient((point) => Math.cos(point[0])),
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
  const measured = coefficient((_, index) => index / 7);
  return {
    widths: [3, ...hidden, 1],
    inputs,
    unknowns: 2,
    terms: [
      { residual: add(diffusion, source), points: points(70, 1), weight: 1 },
      { residual: add(multiply(multiply(b, u), apply("sign", u)), measured), points: points(5, 2), weight: 3 },
      {
        residual: channel(0, [
          { axes: [0], weight: 2 },
          { axes: [1], weight: 1 },
        ]),
        points: points(1, 3),
        weight: 1,
      },
    ],
  };
}

export const SHAPES = [[[1, 1]], [[1, 3, 1]], [[2, 7, 1, 5, 1]], [[3, 9, 6, 1]]];

/** Six outputs on six axes, with every kind of third and fourth derivative, and a periodic input. */
export function systemModel(hidden) {
  const points = (count, seed) => normals(6 * count, seed).map((x) => x / 2);
  const inputs = [...plainInputs(6), { axis: 0, scale: 1.3, shift: 0.2, wave: "sin" }];
  const plate = channel(1, [
    { axes: [0, 0, 0, 0], weight: 0.3 },
    { axes: [0, 0, 1, 1], weight: -0.6 },
    { axes: [5], weight: 1 },
  ]);
  const mixed = multiply(derivativeOf(5, [1, 2, 3, 5]), apply("sin", derivativeOf(0, [0, 0, 4])));
  const product = multiply(derivativeOf(2, [0, 0, 0, 1]), multiply(unknown(0), derivativeOf(4, [])));
  return {
    widths: [7, ...hidden, 6],
    inputs,
    unknowns: 1,
    terms: [
      { residual: add(plate, product), points: points(9, 1), weight: 1 },
      { residual: add(mixed, derivativeOf(3, [4, 4, 4])), points: points(3, 2), weight: 2 },
      // Without the values themselves, the columns of the last biases would be 0.
      { residual: [0, 1, 2, 3, 5].map((k) => derivativeOf(k, [])).reduce(add), points: points(2, 3), weight: 1 },
    ],
  };
}

/** Two networks side by side. That of the middle output sees only the first axis. */
export function partedModel() {
  const residual = add(multiply(derivativeOf(1, []), derivativeOf(0, [0, 0, 1])), derivativeOf(1, [0]));
  return {
    widths: [2, 6, 4, 3],
    parts: [
      { inputs: [0, 1], outputs: [0, 2] },
      { inputs: [0], outputs: [1] },
    ],
    unknowns: 1,
    terms: [
      { residual: add(residual, multiply(unknown(0), derivativeOf(2, [1]))), points: normals(22, 1), weight: 1 },
      { residual: add(derivativeOf(0, []), derivativeOf(2, [])), points: normals(4, 2), weight: 1 },
    ],
  };
}
