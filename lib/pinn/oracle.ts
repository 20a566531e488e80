// A slow, obvious float64 version of a model, which every engine is checked against. It shares nothing with them:
// no channels, no compiled programs. Scalars go on a tape, and the chain rule does the rest.
import { split, unitVector } from "../numerics/vector";
import type { Expression, FunctionName, PairingName } from "./expression";
import { axisCount, type Input } from "./inputs";
import { inputsOf, type Model } from "./model";
import { layersOf, parameterCount } from "./network";

/** A dot is a derivative along one direction in weight space, and `adjoint` is ∂loss/∂value. */
interface Scalar {
  value: number;
  dot: number;
  adjoint: number;
  adjointDot: number;
  parents: [parent: Scalar, slope: number, slopeDot: number][];
}

/** A function of the inputs at one point, with its gradient and its Hessian there. */
interface Jet {
  value: Scalar;
  first: Scalar[];
  second: Scalar[][];
}

const leaf = (value: number, dot = 0): Scalar => ({ value, dot, adjoint: 0, adjointDot: 0, parents: [] });

/** What has no effect has none even through an infinite slope. */
const times = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

class Tape {
  private readonly scalars: Scalar[] = [];

  private record(value: number, parents: Scalar["parents"]): Scalar {
    const dot = parents.reduce((sum, [parent, slope]) => sum + times(slope, parent.dot), 0);
    const scalar = { value, dot, adjoint: 0, adjointDot: 0, parents };
    this.scalars.push(scalar);
    return scalar;
  }

  /** Σ aₖbₖ */
  products(a: Scalar[], b: Scalar[]): Scalar {
    const parents: Scalar["parents"] = [];
    for (const [k, left] of a.entries()) parents.push([left, b[k].value, b[k].dot], [b[k], left.value, left.dot]);
    return this.record(
      a.reduce((sum, left, k) => sum + left.value * b[k].value, 0),
      parents,
    );
  }

  add = (a: Scalar, b: Scalar): Scalar => this.products([a, b], [leaf(1), leaf(1)]);
  multiply = (a: Scalar, b: Scalar): Scalar => this.products([a], [b]);
  /** f(a), given f, f′ and f″ there. */
  apply = (a: Scalar, [f, f1, f2]: number[]): Scalar => this.record(f, [[a, f1, times(f2, a.dot)]]);
  /** f(a, b), given f, its two slopes, and its second derivatives along aa, ab and bb. */
  applyToPair = (a: Scalar, b: Scalar, [f, fa, fb, faa = 0, fab = 0, fbb = 0]: number[]): Scalar =>
    this.record(f, [
      [a, fa, times(faa, a.dot) + times(fab, b.dot)],
      [b, fb, times(fab, a.dot) + times(fbb, b.dot)],
    ]);

  backpropagate(loss: Scalar): void {
    loss.adjoint = 1;
    for (const { adjoint, adjointDot, parents } of this.scalars.reverse()) {
      for (const [parent, slope, slopeDot] of parents) {
        parent.adjoint += times(slope, adjoint);
        parent.adjointDot += times(slope, adjointDot) + times(slopeDot, adjoint);
      }
    }
  }
}

function tanh(tape: Tape, z: Jet): Jet {
  const t = Math.tanh(z.value.value);
  const value = tape.apply(z.value, [t, 1 - t * t, -2 * t * (1 - t * t)]);
  const slope = tape.apply(value, [1 - t * t, -2 * t, -2]);
  const bend = tape.multiply(leaf(-2), tape.multiply(value, slope));
  return {
    value,
    first: z.first.map((zi) => tape.multiply(slope, zi)),
    second: z.second.map((row, i) =>
      row.map((zij, j) => tape.products([slope, bend], [zij, tape.multiply(z.first[i], z.first[j])])),
    ),
  };
}

/** f, f′ and f″ at x. */
const TAYLOR: Record<FunctionName, (x: number) => number[]> = {
  sin: (x) => [Math.sin(x), Math.cos(x), -Math.sin(x)],
  cos: (x) => [Math.cos(x), -Math.sin(x), -Math.cos(x)],
  exp: (x) => [Math.exp(x), Math.exp(x), Math.exp(x)],
  log: (x) => [Math.log(x), 1 / x, -1 / x ** 2],
  tanh: (x) => [Math.tanh(x), Math.cosh(x) ** -2, -2 * Math.sinh(x) * Math.cosh(x) ** -3],
  atan: (x) => [Math.atan(x), 1 / (1 + x * x), (-2 * x) / (1 + x * x) ** 2],
  sign: (x) => [Math.sign(x), 0, 0],
  expm1: (x) => [Math.expm1(x), Math.exp(x), Math.exp(x)],
  log1p: (x) => [Math.log1p(x), 1 / (1 + x), -1 / (1 + x) ** 2],
  sinh: (x) => [Math.sinh(x), Math.cosh(x), Math.sinh(x)],
  cosh: (x) => [Math.cosh(x), Math.sinh(x), Math.cosh(x)],
  asin: (x) => [Math.asin(x), (1 - x * x) ** -0.5, x * (1 - x * x) ** -1.5],
  acos: (x) => [Math.acos(x), -((1 - x * x) ** -0.5), -x * (1 - x * x) ** -1.5],
  cbrt: (x) => [Math.cbrt(x), Math.cbrt(x) ** -2 / 3, (-2 / 9) * Math.cbrt(x) ** -5],
};

/** In the order of `applyToPair`. A tie shares the slope equally. */
const PAIR_TAYLOR: Record<PairingName, (a: number, b: number) => number[]> = {
  gate: (a, b) => [times(a, b), b, a, 0, 1, 0],
  min: (a, b) => (a === b ? [a, 0.5, 0.5] : [Math.min(a, b), Number(a < b), Number(b < a)]),
  max: (a, b) => (a === b ? [a, 0.5, 0.5] : [Math.max(a, b), Number(a > b), Number(b > a)]),
  hypot(a, b) {
    const h = Math.hypot(a, b);
    const [cos, sin] = [a / h, b / h];
    return h === 0 ? [0, 0, 0] : [h, cos, sin, (sin * sin) / h, (-cos * sin) / h, (cos * cos) / h];
  },
};

function inputJet({ axis, scale, shift, wave }: Input, point: Float64Array): Jet {
  const [axes, affine] = [[...point.keys()], scale * point[axis] + shift];
  const [f, f1, f2] = wave ? TAYLOR[wave](affine) : [affine, 1, 0];
  return {
    value: leaf(f),
    first: axes.map((i) => leaf(i === axis ? scale * f1 : 0)),
    second: axes.map((i) => axes.map((j) => leaf(i === axis && j === axis ? scale * scale * f2 : 0))),
  };
}

function network(tape: Tape, model: Model, weights: Scalar[], point: Float64Array): Jet {
  const axes = [...point.keys()];
  let jets = inputsOf(model).map((input) => inputJet(input, point));
  for (const { inputs, outputs, offset, biasOffset } of layersOf(model.widths)) {
    const below = offset === 0 ? jets : jets.map((z) => tanh(tape, z));
    jets = Array.from({ length: outputs }, (_, neuron): Jet => {
      const row = weights.slice(offset + neuron * inputs, offset + (neuron + 1) * inputs);
      const combined = (part: (jet: Jet) => Scalar): Scalar => tape.products(row, below.map(part));
      return {
        value: tape.add(
          combined((jet) => jet.value),
          weights[biasOffset + neuron],
        ),
        first: axes.map((i) => combined((jet) => jet.first[i])),
        second: axes.map((i) => axes.map((j) => combined((jet) => jet.second[i][j]))),
      };
    });
  }
  return jets[0];
}

interface Place {
  u: Jet;
  unknowns: Scalar[];
  point: Float64Array;
  index: number;
}

function evaluate(tape: Tape, e: Expression, place: Place): Scalar {
  const { u, unknowns, point, index } = place;
  if (e.kind === "constant") return leaf(e.value);
  if (e.kind === "field") return leaf(e.at(point, index));
  if (e.kind === "unknown") return unknowns[e.index];
  if (e.kind === "channel") {
    const partials = e.partials.map(({ axes: [i, j] }) => (j === undefined ? u.first[i] : u.second[i][j]));
    return partials.length === 0
      ? u.value
      : tape.products(
          e.partials.map(({ weight }) => leaf(weight)),
          partials,
        );
  }
  const left = evaluate(tape, e.left, place);
  if ("right" in e) {
    const right = evaluate(tape, e.right, place);
    if (e.kind === "add" || e.kind === "multiply") return tape[e.kind](left, right);
    return tape.applyToPair(left, right, PAIR_TAYLOR[e.kind](left.value, right.value));
  }
  const x = left.value;
  if (e.kind === "power") {
    const p = e.exponent;
    return tape.apply(left, [x ** p, p * x ** (p - 1), p * (p - 1) * x ** (p - 2)]);
  }
  return tape.apply(left, TAYLOR[e.kind](x));
}

export interface Truth {
  value: number;
  residuals: Float64Array;
  gradient: Float64Array;
  /** H·direction */
  product: Float64Array;
}

export function oracle(model: Model, x: Float64Array, direction: Float64Array): Truth {
  const weights = Array.from(x, (value, i) => leaf(value, direction[i]));
  const unknowns = weights.slice(parameterCount(model.widths));
  const residuals: number[] = [];
  let value = 0;
  for (const term of model.terms) {
    const points = split(term.points, axisCount(inputsOf(model)));
    for (const [index, point] of points.entries()) {
      const tape = new Tape();
      const u = network(tape, model, weights, point);
      const residual = evaluate(tape, term.residual, { u, unknowns, point, index });
      const loss = tape.multiply(leaf(term.weight / points.length), tape.multiply(residual, residual));
      tape.backpropagate(loss);
      residuals.push(residual.value);
      value += loss.value;
    }
  }
  return {
    value,
    residuals: Float64Array.from(residuals),
    gradient: Float64Array.from(weights, ({ adjoint }) => adjoint),
    product: Float64Array.from(weights, ({ adjointDot }) => adjointDot),
  };
}

export const oracleColumns = (model: Model, x: Float64Array, indices: number[]): Float64Array[] =>
  indices.map((index) => oracle(model, x, unitVector(x.length, index)).product);
