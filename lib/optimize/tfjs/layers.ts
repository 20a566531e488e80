// What a model holds besides its trainable weights. Some of it is internal to TensorFlow.js, whose version is pinned.
import type { Tensor, Variable } from "@tensorflow/tfjs-core";
import { UsageError } from "../../base/errors";
import { addScaled, concatenate, norm } from "../../numerics/vector";

type Tf = typeof import("@tensorflow/tfjs");
type Penalty = () => Tensor;

export interface Layer {
  name: string;
  weights: { name: string; constraint?: unknown; read(): Tensor }[];
  /** One for each regulariser. */
  losses: Penalty[];
  call(inputs: unknown, options: { training?: boolean }): unknown;
  /** Of a recurrent layer. */
  states_?: Tensor[] | null;
  keptStates?: Tensor[][];
}

/** A layer of batch normalisation. */
interface Normalising extends Layer {
  momentum: number;
  movingMean: { read(): Variable };
  movingVariance: { read(): Variable };
}

const isLayer = (value: unknown): value is Layer =>
  typeof (value as { calculateLosses?: unknown } | null)?.calculateLosses === "function";

/** At any depth: `model.layers` leaves out those in nested models, wrappers, recurrent layers and custom ones. */
export function layersIn(model: object): Layer[] {
  const layers = new Set([model].filter(isLayer));
  for (const layer of layers) {
    for (const part of Object.values(layer).flat()) if (isLayer(part)) layers.add(part);
  }
  return [...layers];
}

/** Whatever `body` does to the variables or to the layers' states is undone. It must run inside tf.tidy. */
export function leavingUnchanged<Value>(tf: Tf, layers: Layer[], trained: Variable[], body: () => Value): Value {
  const all = layers.flatMap(({ weights }) => weights.map((weight) => weight.read() as Variable));
  const variables = [...new Set([...trained, ...all])].map((variable) => ({ variable, value: tf.clone(variable) }));
  const stateful = layers.flatMap((layer) =>
    layer.states_ ? { layer, states_: layer.states_, keptStates: layer.keptStates } : [],
  );
  // A stateful layer disposes of its states as it replaces them, so it gets copies.
  for (const { layer, states_ } of stateful)
    Object.assign(layer, { states_: states_.map((state) => state && tf.clone(state)), keptStates: [] });
  try {
    return body();
  } finally {
    for (const { variable, value } of variables) variable.assign(value);
    for (const { layer, ...before } of stateful) {
      tf.dispose([layer.states_ ?? [], layer.keptStates ?? []]);
      Object.assign(layer, before);
    }
  }
}

/** Runs the loss. Where it applies one of the layers with { training: true }, `instead` is called, and may `apply` it. */
function watchingTraining<Watched extends Layer>(
  layers: Watched[],
  loss: () => Tensor,
  instead: (layer: Watched, apply: () => unknown) => unknown,
): void {
  if (layers.length === 0) return;
  const originals = layers.map(({ call }) => call);
  for (const [k, layer] of layers.entries()) {
    layer.call = (inputs, options): unknown => {
      const apply = (): unknown => originals[k].call(layer, inputs, options);
      return options.training ? instead(layer, apply) : apply();
    };
  }
  try {
    loss();
  } finally {
    for (const [k, layer] of layers.entries()) layer.call = originals[k];
  }
}

/**
 * In training, batch normalisation divides by the statistics of its batch, and in `predict` by stored ones. This gives
 * each such variable with the value that makes the two agree at the present weights. It must run inside `leavingUnchanged`.
 */
export function batchStatistics(tf: Tf, layers: Layer[], loss: () => Tensor): [Variable, Float64Array][] {
  const normalising = layers.filter((layer): layer is Normalising => "movingVariance" in layer);
  const found = new Map<Normalising, Float64Array[]>();
  const variablesOf = (layer: Normalising): Variable[] => [layer.movingMean.read(), layer.movingVariance.read()];
  watchingTraining(normalising, loss, (layer, apply) => {
    // The layer moves each variable by 1 − momentum of the way to its batch's value. From 0, nothing is lost to rounding.
    const { momentum } = layer;
    for (const variable of variablesOf(layer)) variable.assign(tf.zerosLike(variable));
    layer.momentum = 0;
    try {
      const output = apply();
      const statistics = variablesOf(layer).map((variable) => Float64Array.from(variable.dataSync()));
      const earlier = concatenate(found.get(layer) ?? statistics);
      if (norm(addScaled(concatenate(statistics), -1, earlier)) > 1e-4 * norm(earlier)) {
        throw new UsageError(
          `fromTfjs: the loss trains ${layer.name} on several batches, each normalised by its own statistics, so predict ` +
            "could not agree with it. Apply the model once, to all the inputs, or without { training: true }.",
        );
      }
      found.set(layer, statistics);
      return output;
    } finally {
      layer.momentum = momentum;
    }
  });
  return [...found].flatMap(([layer, statistics]) =>
    variablesOf(layer).map((variable, k): [Variable, Float64Array] => [variable, statistics[k]]),
  );
}

/** With a `seed`, dropout gives the same loss every time, and one fixed mask would be trained. It must run inside tf.tidy. */
export function refuseDropout(layers: Layer[], loss: () => Tensor): void {
  const dropping = layers.filter((layer) => "rate" in layer && layer.rate !== 0);
  watchingTraining(dropping, loss, ({ name }) => {
    throw new UsageError(`fromTfjs: the loss can have no dropout, but it applies ${name} with { training: true }.`);
  });
}

/** Runs a loss, and also returns the regularisers that it did not call, as `model.calculateLosses()` would have. */
export function watchingPenalties(
  layers: Layer[],
  loss: () => Tensor,
): { value: Tensor; unused: { layer: string; penalty: Penalty }[] } {
  // A wrapper shares its list with the layer inside it.
  const lists = new Map(layers.map(({ losses, name }) => [losses, name]));
  const entries = [...lists].flatMap(([list, layer]) =>
    (list ?? []).map((penalty, k) => ({ list, k, layer, penalty })),
  );
  const called = new Set<Penalty>();
  for (const { list, k, penalty } of entries) {
    list[k] = (): Tensor => {
      called.add(penalty);
      return penalty();
    };
  }
  try {
    const value = loss();
    return { value, unused: entries.filter(({ penalty }) => !called.has(penalty)) };
  } finally {
    for (const { list, k, penalty } of entries) list[k] = penalty;
  }
}
