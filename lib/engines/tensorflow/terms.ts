// A model's terms on one block of points.
import { OPERATIONS } from "../../autodiff/expression";
import type { CompiledTerm } from "../../kernel/types";
import type { Block } from "./block";
import { type Channels, type Entry, mix, POINT_AXIS } from "./channels";
import { FUNCTIONS, PAIRINGS } from "./functions";
import { add, broadcast, concat, mul, pow, scalar, split, square, sumAlong, type Tensor, unary } from "./operations";

/** Each is computed only when asked for. A channel is [output][1][point], and all else is [1][1][point]. */
export interface LossAtPoints {
  residuals(): Tensor;
  /** Summed over the points. */
  value(): Tensor;
  /** ∂loss/∂v_c, for v = (channels, unknowns) */
  partials(): Channels;
  /** ∂r/∂v_c, times the root of the point's weight */
  residualPartials(): Channels;
  /** Multiplies tangents of v by ∂²loss/∂v_c∂v_d. */
  curvature(): (tangents: Channels) => Channels;
}

/** The k-th output of a term's program. Each instruction runs at most once, and only if it is needed. */
function programOf(term: CompiledTerm, u: Channels, unknowns: Tensor[], coefficients: Tensor[]): (k: number) => Tensor {
  const results: Tensor[] = [];
  function compute(index: number): Tensor {
    const { operation, left, right, constant } = term.program[index];
    const kind = OPERATIONS[operation];
    if (kind === "constant") return scalar(constant);
    if (kind === "channel") return u[left];
    if (kind === "coefficient") return coefficients[left];
    if (kind === "unknown") return unknowns[left];
    if (kind === "add") return add(resultOf(left), resultOf(right));
    if (kind === "multiply") return mul(resultOf(left), resultOf(right));
    if (kind === "power") return pow(resultOf(left), constant);
    if (kind === "gate" || kind === "min" || kind === "max" || kind === "hypot")
      return PAIRINGS[kind](resultOf(left), resultOf(right));
    return FUNCTIONS[kind](resultOf(left));
  }
  function resultOf(index: number): Tensor {
    results[index] ??= compute(index);
    return results[index];
  }
  return (k) => resultOf(term.outputs[k]);
}

function isZero({ program, outputs }: CompiledTerm, k: number): boolean {
  const { operation, constant } = program[outputs[k]];
  return OPERATIONS[operation] === "constant" && constant === 0;
}

export function lossAt(block: Block, channels: Channels, unknowns: Tensor[]): LossAtPoints {
  const terms = block.parts.map(({ term }) => term);
  const outputs = [...Array(channels[0].shape[0]).keys()];
  /** (channels, unknowns) → the variables of a program, which are ([output][channel], unknowns). */
  function apart(all: Channels): Tensor[] {
    const rows = all.slice(0, channels.length).map((channel) => split(channel, Array(outputs.length).fill(1), 0));
    return [...outputs.flatMap((output) => rows.map((row) => row[output])), ...all.slice(channels.length)];
  }
  function together(all: Tensor[]): Channels {
    const rowsOf = (c: number): Tensor[] => outputs.map((output) => all[output * channels.length + c]);
    return [...channels.map((_, c) => concat(rowsOf(c), 0)), ...all.slice(outputs.length * channels.length)];
  }
  const u = apart(channels);
  const variables = [...u, ...unknowns];
  const weights = block.parts.map((part) => part.weights);
  const shares = weights.map(({ shape }) => shape[POINT_AXIS]);
  const byTerm = u.map((channel) => split(channel, shares, POINT_AXIS));
  const programs = terms.map((term, t) =>
    programOf(
      term,
      byTerm.map((parts) => parts[t]),
      unknowns,
      block.parts[t].coefficients,
    ),
  );
  const joined = (part: (t: number) => Tensor): Tensor =>
    concat(
      terms.map((_, t) => part(t)),
      POINT_AXIS,
    );
  const weighted = (k: number): Tensor => joined((t) => mul(weights[t], programs[t](k)));
  return {
    residuals: () => joined((t) => broadcast(programs[t](0), weights[t].shape)),
    value: () =>
      sumAlong(
        joined((t) => mul(weights[t], square(programs[t](0)))),
        POINT_AXIS,
      ),
    partials: () => together(variables.map((_, c) => weighted(1 + c))),
    residualPartials: () =>
      together(
        variables.map((_, c) =>
          joined((t) => mul(unary("Sqrt", weights[t]), programs[t](1 + variables.length * (1 + variables.length) + c))),
        ),
      ),
    curvature() {
      const entries = variables.flatMap((_, row) =>
        variables.flatMap((_, column): Entry[] => {
          const k = 1 + variables.length * (1 + row) + column;
          // In a system most pairs never meet. The diagonal stays, so that no row is empty.
          return row !== column && terms.every((term) => isZero(term, k)) ? [] : [{ row, column, factor: weighted(k) }];
        }),
      );
      return (tangents) => together(mix([entries, apart(tangents)]));
    },
  };
}
