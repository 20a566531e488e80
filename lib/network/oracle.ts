// A slow, obvious float64 version of a model, which every engine is checked against. It shares nothing with them:
// no channels, no compiled programs. Scalars go on the tape of `differentiate`, and the chain rule does the rest.
import { type Expression, memoised, type PairingName } from "../autodiff/expression";
import { binary, RULES, type Rule } from "../autodiff/tape/arithmetic";
import { Active, NONE, Tape } from "../autodiff/tape/tape";
import { addScaled, split, unitVector } from "../numerics/vector";
import { axisCount, type Input, inputDerivative } from "./inputs";
import { layersOf, parameterCount, type Widths } from "./layers";
import { inputsOf, type Model, networksOf } from "./model";

const known = (value: number): Active => new Active(value, NONE);

const add = (tape: Tape, a: Active, b: Active): Active => binary(tape, "+", a, b) as Active;
const multiply = (tape: Tape, a: Active, b: Active): Active => binary(tape, "*", a, b) as Active;

/** Σ aₖbₖ */
const products = (tape: Tape, a: Active[], b: Active[]): Active =>
  a.reduce((sum, left, k) => add(tape, sum, multiply(tape, left, b[k])), known(0));

function apply(tape: Tape, f: unknown, ...operands: Active[]): Active {
  const result = (RULES.get(f) as Rule)(tape, operands) as Active | number;
  return typeof result === "number" ? known(result) : result;
}

/** A function of the inputs at one point: its derivative along any axes, or with none its value. */
type Jet = (axes: readonly number[]) => Active;

/** Each derivative is computed when it is first asked for. */
function jet(compute: Jet): Jet {
  const computed = new Map<string, Active>();
  return (axes) => {
    const key = axes.toSorted().join();
    if (!computed.has(key)) computed.set(key, compute(axes));
    return computed.get(key) as Active;
  };
}

/** A derivative of a·b, by Leibniz's rule: each axis goes to one of the two. */
function leibniz(tape: Tape, a: Jet, b: Jet, axes: readonly number[]): Active {
  const ways = [...Array(2 ** axes.length).keys()];
  const share = (way: number, side: number): number[] => axes.filter((_, k) => ((way >> k) & 1) === side);
  return products(
    tape,
    ways.map((way) => a(share(way, 0))),
    ways.map((way) => b(share(way, 1))),
  );
}

/** From (tanh z)′ = (1 − tanh² z)·z′ alone. */
function tanh(tape: Tape, z: Jet): Jet {
  const partial = jet(
    (axes) => binary(tape, "-", Number(axes.length === 0), leibniz(tape, result, result, axes)) as Active,
  );
  const result: Jet = jet(([first, ...rest]) =>
    first === undefined ? apply(tape, Math.tanh, z([])) : leibniz(tape, partial, (axes) => z([first, ...axes]), rest),
  );
  return result;
}

function inputJet(input: Input, point: Float64Array): Jet {
  const { axis, scale, shift, wave, log } = input;
  const z = scale * point[axis] + shift;
  const cycle = [Math.sin(z), Math.cos(z), -Math.sin(z), -Math.cos(z)];
  const ofOrder = (order: number): number =>
    wave ? cycle[(order + Number(wave === "cos")) % 4] : ([z, 1][order] ?? 0);
  // The derivatives of a logarithm are the engines' own, and are checked against differences instead.
  const along = (order: number): number =>
    log ? inputDerivative(input, point[axis], order) : scale ** order * ofOrder(order);
  return jet((axes) => known(axes.every((each) => each === axis) ? along(axes.length) : 0));
}

function network(tape: Tape, widths: Widths, inputJets: Jet[], weights: Active[]): Jet[] {
  let jets = inputJets;
  for (const { inputs, outputs, offset, biasOffset } of layersOf(widths)) {
    const below = offset === 0 ? jets : jets.map((z) => tanh(tape, z));
    jets = Array.from({ length: outputs }, (_, neuron) => {
      const row = weights.slice(offset + neuron * inputs, offset + (neuron + 1) * inputs);
      return jet((axes) => {
        const sum = products(
          tape,
          row,
          below.map((each) => each(axes)),
        );
        return axes.length === 0 ? add(tape, sum, weights[biasOffset + neuron]) : sum;
      });
    });
  }
  return jets;
}

function outputsAt(tape: Tape, model: Model, weights: Active[], point: Float64Array): Jet[] {
  const inputs = inputsOf(model).map((input) => inputJet(input, point));
  if (!model.parts) return network(tape, model.widths, inputs, weights);
  const outputs: Jet[] = [];
  const rest = [...weights];
  for (const [p, widths] of networksOf(model).entries()) {
    const part = model.parts[p];
    const seen = part.inputs.map((input) => inputs[input]);
    const own = network(tape, widths, seen, rest.splice(0, parameterCount(widths)));
    for (const [k, output] of part.outputs.entries()) outputs[output] = own[k];
  }
  return outputs;
}

/** The engines differ from the tape at a kink: a tie shares the derivative equally, and the tip of a cone has none. */
function applyToPair(tape: Tape, kind: PairingName, a: Active, b: Active): Active {
  if (kind === "gate")
    return new Active(a.value === 0 || b.value === 0 ? 0 : a.value * b.value, multiply(tape, a, b).node);
  if (kind === "hypot") return a.value === 0 && b.value === 0 ? known(0) : apply(tape, Math.hypot, a, b);
  return a.value === b.value ? tape.push(a.value, a.node, 0.5, b.node, 0.5, 0, 0, 0) : apply(tape, Math[kind], a, b);
}

function residualAt(
  tape: Tape,
  model: Model,
  weights: Active[],
  residual: Expression,
  point: Float64Array,
  index: number,
): Active {
  const outputs = outputsAt(tape, model, weights, point);
  return memoised<Active>((e, at) => {
    if (e.kind === "constant") return known(e.value);
    if (e.kind === "coefficient") return known(e.at(point, index));
    if (e.kind === "unknown") return weights[weights.length - (model.unknowns ?? 0) + e.index];
    if (e.kind === "channel") {
      const u = outputs[e.output];
      const parts = e.partials.map(({ axes, weight }) => multiply(tape, known(weight), u(axes)));
      return parts.length === 0 ? u([]) : parts.reduce((a, b) => add(tape, a, b));
    }
    if (e.kind === "power") return apply(tape, Math.pow, at(e.left), known(e.exponent));
    if (!("right" in e)) return apply(tape, Math[e.kind], at(e.left));
    if (e.kind === "add" || e.kind === "multiply") return { add, multiply }[e.kind](tape, at(e.left), at(e.right));
    return applyToPair(tape, e.kind, at(e.left), at(e.right));
  })(residual);
}

interface Truth {
  value: number;
  residuals: Float64Array;
  gradient: Float64Array;
  /** H·direction */
  product: Float64Array;
}

export function oracle(model: Model, x: Float64Array, direction: Float64Array): Truth {
  const tape = new Tape();
  const residuals: number[] = [];
  let value = 0;
  let gradient: Float64Array = new Float64Array(x.length);
  let product: Float64Array = new Float64Array(x.length);
  for (const term of model.terms) {
    const points = split(term.points, axisCount(inputsOf(model)));
    const weight = term.weight / points.length;
    for (const [index, point] of points.entries()) {
      const residual = residualAt(tape, model, tape.begin(x, direction, false), term.residual, point, index);
      tape.end(multiply(tape, residual, residual).node);
      residuals.push(residual.value);
      value += weight * residual.value ** 2;
      gradient = addScaled(gradient, weight, tape.gradient());
      product = addScaled(product, weight, tape.hessianVector(direction));
    }
  }
  return { value, residuals: Float64Array.from(residuals), gradient, product };
}

export const oracleColumns = (model: Model, x: Float64Array, indices: number[]): Float64Array[] =>
  indices.map((index) => oracle(model, x, unitVector(x.length, index)).product);
