// A trained network, or an expression, at one point, in float64 and without an engine.
import { type Derivative, type Expression, memoised, type Variable } from "./expression";
import { axisCount, inputDerivative } from "./inputs";
import { type Architecture, inputsOf } from "./model";
import { type Layer, layersOf } from "./network";

type Axes = Derivative["axes"];

/** The first derivatives, and then the second ones with their axes in order. */
export function allDerivatives(count: number): Axes[] {
  const axes = [...Array(count).keys()];
  return [...axes.map((i): Axes => [i]), ...axes.flatMap((i) => axes.slice(i).map((j): Axes => [i, j]))];
}

/** Returns point ↦ u and then `allDerivatives`. */
export function networkAt(architecture: Architecture, weights: Float64Array): (point: ArrayLike<number>) => number[] {
  const [inputs, layers] = [inputsOf(architecture), layersOf(architecture.widths)];
  const channels: (readonly number[])[] = [[], ...allDerivatives(axisCount(inputs))];
  // [layer][channel][neuron], kept between calls: a solution's check makes thousands.
  const values = architecture.widths.map((width) => channels.map(() => new Float64Array(width)));
  return (point) => {
    for (const [c, axes] of channels.entries()) {
      for (const [k, input] of inputs.entries()) {
        const isAlong = axes.every((axis) => axis === input.axis);
        values[0][c][k] = isAlong ? inputDerivative(input, point[input.axis], axes.length) : 0;
      }
    }
    for (const [l, layer] of layers.entries()) {
      if (l > 0) activate(values[l], channels);
      for (let c = 0; c < channels.length; c++) applyLayer(layer, weights, values[l][c], values[l + 1][c], c === 0);
    }
    return values[layers.length].map((channel) => channel[0]);
  };
}

/** Two neurons at a time, so that neither sum waits for the other. */
function applyLayer(layer: Layer, weights: Float64Array, below: Float64Array, z: Float64Array, hasBias: boolean): void {
  const { inputs, outputs, offset, biasOffset } = layer;
  for (let i = 0; i < outputs; i += 2) {
    const next = Math.min(i + 1, outputs - 1);
    const row = (offset + i * inputs) | 0;
    const nextRow = (offset + next * inputs) | 0;
    let sum = hasBias ? weights[biasOffset + i] : 0;
    let nextSum = hasBias ? weights[biasOffset + next] : 0;
    for (let j = 0; j < inputs; j++) {
      sum += weights[(row + j) | 0] * below[j];
      nextSum += weights[(nextRow + j) | 0] * below[j];
    }
    z[i] = sum;
    z[next] = nextSum;
  }
}

/** In place: (tanh z)ᵢ = s·zᵢ and (tanh z)ᵢⱼ = s·(zᵢⱼ − 2·tanh z·zᵢ·zⱼ), with s = 1 − tanh² z. */
function activate(z: Float64Array[], channels: (readonly number[])[]): void {
  for (let n = 0; n < z[0].length; n++) {
    const t = Math.tanh(z[0][n]);
    z[0][n] = t;
    // The second derivatives go first, while the first ones are still those of z.
    for (let c = channels.length - 1; c > 0; c--) {
      const axes = channels[c];
      z[c][n] = (1 - t * t) * (axes.length === 1 ? z[c][n] : z[c][n] - 2 * t * z[1 + axes[0]][n] * z[1 + axes[1]][n]);
    }
  }
}

/** The value of any expression at a term's `index`-th point. With Math.fround as `round`, it is that of float32. */
export function evaluatorAt(
  variable: (e: Variable) => number,
  point: Float64Array,
  index: number,
  round = (value: number): number => value,
): (e: Expression) => number {
  function compute(e: Expression, at: (part: Expression) => number): number {
    if (e.kind === "constant") return e.value;
    if (e.kind === "field") return e.at(point, index);
    if (e.kind === "channel" || e.kind === "unknown") return variable(e);
    if (e.kind === "power") return at(e.left) ** e.exponent;
    if (!("right" in e)) return Math[e.kind](at(e.left));
    const [a, b] = [at(e.left), at(e.right)];
    if (e.kind === "add") return a + b;
    if (e.kind === "multiply") return a * b;
    if (e.kind === "gate") return a === 0 || b === 0 ? 0 : a * b;
    return Math[e.kind](a, b);
  }
  return memoised((e, at) => round(compute(e, at)));
}

/** A variable's value, from u and `allDerivatives` as `networkAt` gives them, and from the unknowns. */
export function variableReader(count: number): (e: Variable, u: number[], unknowns: ArrayLike<number>) => number {
  const places = allDerivatives(count).map(String);
  return (e, u, unknowns) => {
    if (e.kind === "unknown") return unknowns[e.index];
    if (e.partials.length === 0) return u[0];
    return e.partials.reduce(
      (sum, { axes, weight }) => sum + weight * u[1 + places.indexOf(String(axes.toSorted()))],
      0,
    );
  };
}
