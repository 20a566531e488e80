// A trained network, or an expression, at one point, in float64 and without an engine.
import { type Derivative, type Expression, memoised, type Variable } from "./expression";
import { inputDerivative } from "./inputs";
import { type Architecture, inputsOf } from "./model";
import { layersOf } from "./network";

type Axes = Derivative["axes"];

/** The first derivatives, and then the second ones with their axes in order. */
export function allDerivatives(axisCount: number): Axes[] {
  const axes = [...Array(axisCount).keys()];
  return [...axes.map((i): Axes => [i]), ...axes.flatMap((i) => axes.slice(i).map((j): Axes => [i, j]))];
}

/** Returns point ↦ u and then `allDerivatives`. */
export function networkAt(architecture: Architecture, weights: Float64Array): (point: ArrayLike<number>) => number[] {
  const [inputs, layers] = [inputsOf(architecture), layersOf(architecture.widths)];
  return (point) => {
    const channels: (readonly number[])[] = [[], ...allDerivatives(point.length)];
    let a = channels.map((axes) =>
      Float64Array.from(inputs, (input) =>
        axes.every((axis) => axis === input.axis) ? inputDerivative(input, point[input.axis], axes.length) : 0,
      ),
    );
    for (const { inputs: width, outputs, offset, biasOffset } of layers) {
      const below = offset === 0 ? a : activate(a, channels);
      a = below.map((channel, c) => {
        const z = c === 0 ? weights.slice(biasOffset, biasOffset + outputs) : new Float64Array(outputs);
        for (let i = 0; i < outputs; i++)
          for (let j = 0; j < width; j++) z[i] += weights[offset + i * width + j] * channel[j];
        return z;
      });
    }
    return a.map(([value]) => value);
  };
}

/** (tanh z)ᵢ = s·zᵢ and (tanh z)ᵢⱼ = s·(zᵢⱼ − 2·tanh z·zᵢ·zⱼ), with s = 1 − tanh² z. */
function activate(z: Float64Array[], channels: (readonly number[])[]): Float64Array[] {
  const value = z[0].map(Math.tanh);
  return channels.map(([i, j], c) =>
    c === 0
      ? value
      : value.map((t, n) => (1 - t * t) * (j === undefined ? z[c][n] : z[c][n] - 2 * t * z[1 + i][n] * z[1 + j][n])),
  );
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
export function variableReader(axisCount: number): (e: Variable, u: number[], unknowns: ArrayLike<number>) => number {
  const places = allDerivatives(axisCount).map(String);
  return (e, u, unknowns) => {
    if (e.kind === "unknown") return unknowns[e.index];
    if (e.partials.length === 0) return u[0];
    return e.partials.reduce(
      (sum, { axes, weight }) => sum + weight * u[1 + places.indexOf(String(axes.toSorted()))],
      0,
    );
  };
}
