// A model's terms on the device. Their points lie side by side and share their channels, so one sweep serves all.
import * as tf from "@tensorflow/tfjs";
import { split } from "../../numerics/vector";
import { type CompiledTerm, compileTogether, type Link } from "../../pinn/compile";
import { OPERATIONS } from "../../pinn/expression";
import type { Model } from "../../pinn/model";
import type { Constant } from "./activation";
import type { Channels, Entry } from "./channels";
import { FUNCTIONS, PAIRINGS } from "./functions";

/** Each is [1][1][1][point], and is computed only when asked for. */
export interface LossAtPoints {
  residuals(): tf.Tensor;
  /** A scalar. */
  value(): tf.Tensor;
  /** ∂loss/∂v_c, for v = (channels, unknowns) */
  slopes(): Channels;
  /** ∂²loss/∂v_c∂v_d */
  curvature(): Entry[];
}

export interface DeviceLoss {
  /** The input layer: the points, and the seeds of the derivative channels. */
  input: tf.Tensor;
  links: Link[];
  constant: Constant;
  at(u: Channels, unknowns: tf.Tensor[]): LossAtPoints;
  dispose(): void;
}

const POINT_AXIS = 3;

function inputLayer(terms: CompiledTerm[], inputs: number, pointCount: number): tf.Tensor {
  const { channels } = terms[0];
  const row = (channels - 1) * inputs;
  const values = new Float32Array(inputs * channels * pointCount);
  let at = 0;
  for (let input = 0; input < inputs; input++) {
    for (const { points } of terms) for (let i = input; i < points.length; i += inputs) values[at++] = points[i];
    for (let place = input; place < row; place += inputs) {
      for (const { seeds, pointCount: count } of terms) {
        for (let k = 0; k < count; k++) values[at++] = seeds[(k * row + place) % seeds.length];
      }
    }
  }
  return tf.tensor(values, [inputs, 1, channels, pointCount]);
}

/** The k-th output of a term's program. Each instruction runs at most once, and only if it is needed. */
function programOf(
  term: CompiledTerm,
  u: (c: number) => tf.Tensor,
  unknowns: tf.Tensor[],
  fields: tf.Tensor[],
  constant: Constant,
): (k: number) => tf.Tensor {
  const results: tf.Tensor[] = [];
  function compute(index: number): tf.Tensor {
    const { operation, left, right, constant: value } = term.program[index];
    const kind = OPERATIONS[operation];
    if (kind === "constant") return constant(value);
    if (kind === "channel") return u(left);
    if (kind === "field") return fields[left];
    if (kind === "unknown") return unknowns[left];
    if (kind === "add") return tf.add(resultOf(left), resultOf(right));
    if (kind === "multiply") return tf.mul(resultOf(left), resultOf(right));
    if (kind === "power") return tf.pow(resultOf(left), constant(value));
    if (kind === "gate" || kind === "min" || kind === "max" || kind === "hypot")
      return PAIRINGS[kind](resultOf(left), resultOf(right), constant);
    return FUNCTIONS[kind](resultOf(left), constant);
  }
  function resultOf(index: number): tf.Tensor {
    results[index] ??= compute(index);
    return results[index];
  }
  return (k) => resultOf(term.outputs[k]);
}

export function uploadLoss(model: Model): DeviceLoss {
  const terms = compileTogether(model);
  const { links } = terms[0];
  const counts = terms.map(({ pointCount }) => pointCount);
  const resident: tf.Tensor[] = [];
  const keep = (tensor: tf.Tensor): tf.Tensor => resident[resident.push(tf.keep(tensor)) - 1];
  const onPoints = (values: Float64Array): tf.Tensor =>
    keep(tf.tensor(Float32Array.from(values), [1, 1, 1, values.length]));

  const constants = new Map<number, tf.Tensor>();
  function constant(value: number): tf.Tensor {
    const tensor = constants.get(value) ?? keep(tf.scalar(value));
    constants.set(value, tensor);
    return tensor;
  }
  const input = keep(
    inputLayer(
      terms,
      model.widths[0],
      counts.reduce((a, b) => a + b),
    ),
  );
  const fields = terms.map((term) => split(term.fields, term.pointCount).map(onPoints));
  const weights = terms.map((term) => onPoints(new Float64Array(term.pointCount).fill(term.pointWeight)));

  function at(u: Channels, unknowns: tf.Tensor[]): LossAtPoints {
    const variables = [...u, ...unknowns];
    const byTerm = u.map((channel) => tf.split(channel, counts, POINT_AXIS));
    const programs = terms.map((term, t) => programOf(term, (c) => byTerm[c][t], unknowns, fields[t], constant));
    const joined = (part: (t: number) => tf.Tensor): tf.Tensor =>
      tf.concat(
        terms.map((_, t) => part(t)),
        POINT_AXIS,
      );
    const weighted = (k: number): tf.Tensor => joined((t) => tf.mul(weights[t], programs[t](k)));
    return {
      residuals: () => joined((t) => tf.broadcastTo(programs[t](0), weights[t].shape)),
      value: () => tf.sum(joined((t) => tf.mul(weights[t], tf.square(programs[t](0))))),
      slopes: () => variables.map((_, c) => weighted(1 + c)),
      curvature: () =>
        variables.flatMap((_, row) =>
          variables.map((_, column) => ({ row, column, factor: weighted(1 + variables.length * (1 + row) + column) })),
        ),
    };
  }

  return { input, links, constant, at, dispose: () => tf.dispose(resident) };
}
