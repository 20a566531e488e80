// A slow, obvious float64 version of a model, which every engine is checked against. It shares nothing with them:
// no channels, no compiled programs. Scalars go on a tape, and the chain rule does the rest.
import { type Expression, type FunctionName, memoised, type PairingName } from "../autodiff/expression";
import { split, unitVector } from "../numerics/vector";
import { axisCount, type Input, inputDerivative } from "./inputs";
import { layersOf, parameterCount, type Widths } from "./layers";
import { inputsOf, type Model, networksOf } from "./model";

/** A dot is a derivative along one direction in weight space, and `adjoint` is ∂loss/∂value. */
interface Scalar {
  value: number;
  dot: number;
  adjoint: number;
  adjointDot: number;
  parents: [parent: Scalar, partial: number, partialDot: number][];
}

/** A function of the inputs at one point: its derivative along any axes, or with none its value. */
type Jet = (axes: readonly number[]) => Scalar;

/** Each derivative is computed when it is first asked for. */
function jet(compute: Jet): Jet {
  const known = new Map<string, Scalar>();
  return (axes) => {
    const key = axes.toSorted().join();
    if (!known.has(key)) known.set(key, compute(axes));
    return known.get(key) as Scalar;
  };
}

const leaf = (value: number, dot = 0): Scalar => ({ value, dot, adjoint: 0, adjointDot: 0, parents: [] });

/** What has no effect has none even through an infinite partial. */
const times = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

class Tape {
  private readonly scalars: Scalar[] = [];

  private record(value: number, parents: Scalar["parents"]): Scalar {
    const dot = parents.reduce((sum, [parent, partial]) => sum + times(partial, parent.dot), 0);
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
  /** f(a, b), given f, its two partials, and its second derivatives along aa, ab and bb. */
  applyToPair = (a: Scalar, b: Scalar, [f, fa, fb, faa = 0, fab = 0, fbb = 0]: number[]): Scalar =>
    this.record(f, [
      [a, fa, times(faa, a.dot) + times(fab, b.dot)],
      [b, fb, times(fab, a.dot) + times(fbb, b.dot)],
    ]);

  backpropagate(loss: Scalar): void {
    loss.adjoint = 1;
    for (const { adjoint, adjointDot, parents } of this.scalars.reverse()) {
      for (const [parent, partial, partialDot] of parents) {
        parent.adjoint += times(partial, adjoint);
        parent.adjointDot += times(partial, adjointDot) + times(partialDot, adjoint);
      }
    }
  }
}

/** A derivative of a·b, by Leibniz's rule: each axis goes to one of the two. */
function leibniz(tape: Tape, a: Jet, b: Jet, axes: readonly number[]): Scalar {
  const ways = [...Array(2 ** axes.length).keys()];
  const share = (way: number, side: number): number[] => axes.filter((_, k) => ((way >> k) & 1) === side);
  return tape.products(
    ways.map((way) => a(share(way, 0))),
    ways.map((way) => b(share(way, 1))),
  );
}

/** From (tanh z)′ = (1 − tanh² z)·z′ alone. */
function tanh(tape: Tape, z: Jet): Jet {
  const partial = jet((axes) =>
    tape.add(leaf(axes.length === 0 ? 1 : 0), tape.multiply(leaf(-1), leibniz(tape, result, result, axes))),
  );
  const result: Jet = jet(([first, ...rest]) => {
    if (first !== undefined) return leibniz(tape, partial, (axes) => z([first, ...axes]), rest);
    const t = Math.tanh(z([]).value);
    return tape.apply(z([]), [t, 1 - t * t, -2 * t * (1 - t * t)]);
  });
  return result;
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

/** In the order of `applyToPair`. A tie shares the partial equally. */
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

function inputJet(input: Input, point: Float64Array): Jet {
  const { axis, scale, shift, wave, log } = input;
  const affine = scale * point[axis] + shift;
  const [f, f1] = wave ? TAYLOR[wave](affine) : [affine, 1];
  const ofOrder = (order: number): number => (wave ? [f, f1, -f, -f1][order % 4] : ([f, f1][order] ?? 0));
  // The derivatives of a logarithm are the engines' own, and are checked against differences instead.
  const along = (order: number): number =>
    log ? inputDerivative(input, point[axis], order) : scale ** order * ofOrder(order);
  return jet((axes) => leaf(axes.every((each) => each === axis) ? along(axes.length) : 0));
}

function network(tape: Tape, widths: Widths, inputJets: Jet[], weights: Scalar[]): Jet[] {
  let jets = inputJets;
  for (const { inputs, outputs, offset, biasOffset } of layersOf(widths)) {
    const below = offset === 0 ? jets : jets.map((z) => tanh(tape, z));
    jets = Array.from({ length: outputs }, (_, neuron) => {
      const row = weights.slice(offset + neuron * inputs, offset + (neuron + 1) * inputs);
      return jet((axes) => {
        const sum = tape.products(
          row,
          below.map((each) => each(axes)),
        );
        return axes.length === 0 ? tape.add(sum, weights[biasOffset + neuron]) : sum;
      });
    });
  }
  return jets;
}

function outputsAt(tape: Tape, model: Model, weights: Scalar[], point: Float64Array): Jet[] {
  const inputs = inputsOf(model).map((input) => inputJet(input, point));
  if (!model.parts) return network(tape, model.widths, inputs, weights);
  const [outputs, rest]: [Jet[], Scalar[]] = [[], [...weights]];
  for (const [p, widths] of networksOf(model).entries()) {
    const part = model.parts[p];
    const seen = part.inputs.map((input) => inputs[input]);
    const own = network(tape, widths, seen, rest.splice(0, parameterCount(widths)));
    for (const [k, output] of part.outputs.entries()) outputs[output] = own[k];
  }
  return outputs;
}

interface Place {
  outputs: Jet[];
  unknowns: Scalar[];
  point: Float64Array;
  index: number;
}

function evaluate(tape: Tape, e: Expression, place: Place, scalarOf: (part: Expression) => Scalar): Scalar {
  const { outputs, unknowns, point, index } = place;
  if (e.kind === "constant") return leaf(e.value);
  if (e.kind === "coefficient") return leaf(e.at(point, index));
  if (e.kind === "unknown") return unknowns[e.index];
  if (e.kind === "channel") {
    const u = outputs[e.output];
    if (e.partials.length === 0) return u([]);
    return tape.products(
      e.partials.map(({ weight }) => leaf(weight)),
      e.partials.map(({ axes }) => u(axes)),
    );
  }
  const left = scalarOf(e.left);
  if ("right" in e) {
    const right = scalarOf(e.right);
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
  const unknowns = weights.slice(x.length - (model.unknowns ?? 0));
  const residuals: number[] = [];
  let value = 0;
  for (const term of model.terms) {
    const points = split(term.points, axisCount(inputsOf(model)));
    for (const [index, point] of points.entries()) {
      const tape = new Tape();
      const outputs = outputsAt(tape, model, weights, point);
      const place = { outputs, unknowns, point, index };
      const residual = memoised<Scalar>((e, scalarOf) => evaluate(tape, e, place, scalarOf))(term.residual);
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
