// Any TensorFlow.js loss as an objective. TensorFlow.js is loaded only when one is made.
import type { LayersModel } from "@tensorflow/tfjs";
import type { Tensor, Tensor1D, Variable } from "@tensorflow/tfjs-core";
import { UsageError } from "../../base/errors";
import { oneOf, parseOptions } from "../../base/options";
import { EPSILON } from "../../numerics/precision";
import type { Objective } from "../types";
import { guardedProduct } from "./guarded-product";
import { batchStatistics, type Layer, layersIn, leavingUnchanged, refuseDropout, watchingPenalties } from "./layers";
import { type Fixed, withFixedTape } from "./second-order";

/** A tf.LayersModel. Naming that type would bring its declarations to every user, and they fail a strict check. */
interface Trainable {
  trainableWeights: { read(): Tensor }[];
}

export interface TfjsObjective extends Objective {
  valueAndGradient(x: ArrayLike<number>): { value: number; gradient: Float64Array };
  hessianVector(x: ArrayLike<number>, v: ArrayLike<number>): Float64Array;
  /** True once exact Hessian products have been given up, which a warning explains. */
  readonly usesDifferences: boolean;
}

export interface TfjsModelObjective extends TfjsObjective {
  /** The model's trainable weights as one vector: the start of a run. */
  getWeights(): Float64Array;
  /** Puts a vector, such as a run's result, into the model, with the statistics of any batch normalisation. Nothing else changes the model. */
  setWeights(x: ArrayLike<number>): void;
}

interface ModelOptions {
  /** Whether the layers' regularisers are added to the loss. A model that has some needs this, unless the loss calls them. */
  regularisers?: "add" | "ignore";
}

type Tf = typeof import("@tensorflow/tfjs");

/** Runs `body` with the tensors that stand for x, and the loss as a function of them. */
type AtPoint = <Value>(x: Float64Array, body: (parameters: Tensor[], loss: () => Tensor) => Value) => Value;

function piecesLike(tf: Tf, parameters: Tensor[], vector: ArrayLike<number>): Tensor[] {
  const size = parameters.reduce((sum, parameter) => sum + parameter.size, 0);
  if (vector.length !== size) throw new UsageError(`fromTfjs: expected ${size} numbers, but got ${vector.length}.`);
  const values = Float32Array.from(vector);
  let end = 0;
  return parameters.map((parameter) => {
    end += parameter.size;
    return tf.tensor(values.slice(end - parameter.size, end), parameter.shape);
  });
}

const joined = (tf: Tf, tensors: Tensor[]): Tensor => tf.concat(tensors.map((tensor) => tf.reshape(tensor, [-1])));

/** A GPU may add in another order each time. */
const REPEATABLE = 1e-4;

function objectiveOf(tf: Tf, atPoint: AtPoint, checkModel?: (x: Float64Array) => void): TfjsObjective {
  let evaluations = 0;

  /** Evaluations 1, 8, 64, … are checked, since dropout does not show at weights of zero. */
  function check(x: Float64Array, value: number): void {
    if (Math.log2(evaluations + 1) % 3 === 0) {
      const [again] = evaluate(x, (parameters, loss) => [differentiate(loss, parameters).value]).value;
      if (Math.abs(again - value) > REPEATABLE * Math.abs(value) + EPSILON.float32) {
        throw new UsageError(
          `fromTfjs: the loss gives ${value} and then ${again} for the same weights. It can have no dropout, noise or random batches.`,
        );
      }
      checkModel?.(x);
    }
    evaluations++;
  }

  /** Unlike tf.grads, this gives zeros for a parameter that the loss does not use. */
  function differentiate(
    f: () => Tensor,
    parameters: Tensor[],
  ): { value: Tensor; grads: Tensor[]; isConstant: boolean } {
    const scalar = (): Tensor => {
      const value = f();
      if (value instanceof tf.Tensor && value.size === 1) return value;
      const found = value instanceof tf.Tensor ? `a tensor of shape [${value.shape}]` : typeof value;
      throw new UsageError(`fromTfjs: the loss must return a scalar tensor, not ${found}. Use tf.sum or tf.mean.`);
    };
    const { value, grads } = tf.engine().gradients(scalar, parameters, undefined, true);
    return {
      value,
      grads: grads.map((grad, k) => grad ?? tf.zerosLike(parameters[k])),
      isConstant: !grads.some(Boolean),
    };
  }

  /** `compute` gives tensors, which come back as one vector in one read. */
  function evaluate(
    x: Float64Array,
    compute: (parameters: Tensor[], loss: () => Tensor) => Tensor[],
  ): Fixed<Float64Array> {
    return withFixedTape(tf.engine(), () =>
      Float64Array.from(
        tf.tidy(() => atPoint(x, (parameters, loss) => joined(tf, compute(parameters, loss)).dataSync())),
      ),
    );
  }

  function valueAndGradient(x: Float64Array): { value: number; gradient: Float64Array } {
    const { value: numbers, opaqueOperation } = evaluate(x, (parameters, loss) => {
      const { value, grads, isConstant } = differentiate(loss, parameters);
      if (isConstant) {
        throw new UsageError(
          "fromTfjs: the loss does not depend on the parameters. Use tensor operations all the way: dataSync and arraySync cut the gradient.",
        );
      }
      return [value, ...grads];
    });
    if (opaqueOperation) {
      throw new UsageError(
        `fromTfjs: the loss takes a gradient through ${opaqueOperation}, which cannot be differentiated again.`,
      );
    }
    check(x, numbers[0]);
    return { value: numbers[0], gradient: numbers.subarray(1) };
  }

  function exactProduct(x: Float64Array, v: Float64Array): Float64Array {
    const { value, opaqueOperation } = evaluate(x, (parameters, loss) => {
      const direction = piecesLike(tf, parameters, v);
      const slope = (): Tensor =>
        tf.addN(differentiate(loss, parameters).grads.map((g, k) => tf.sum(tf.mul(g, direction[k]))));
      return differentiate(slope, parameters).grads;
    });
    if (opaqueOperation) throw new Error(`${opaqueOperation} has no second derivative.`);
    return value;
  }

  return Object.assign(
    guardedProduct(exactProduct, (x) => valueAndGradient(x).gradient),
    {
      precision: "float32" as const,
      valueAndGradient,
    },
  );
}

/** Never added unasked, since the loss may already hold the same penalty, written out by hand. */
function withRegularisers(tf: Tf, layers: Layer[], loss: () => Tensor, { regularisers }: ModelOptions): () => Tensor {
  return () => {
    const { value, unused } = watchingPenalties(layers, loss);
    if (regularisers === "ignore" || unused.length === 0 || !(value instanceof tf.Tensor)) return value;
    if (regularisers === "add") return unused.reduce((sum, { penalty }) => tf.add(sum, penalty()), value);
    throw new UsageError(
      `fromTfjs: the loss leaves out the regularisers of ${[...new Set(unused.map(({ layer }) => layer))].join(", ")}. ` +
        'Give { regularisers: "add" } as the third argument, or "ignore" if your loss has the penalty already.',
    );
  };
}

function refuseConstraints(weights: Layer["weights"]): void {
  const names = weights.filter(({ constraint }) => constraint).map(({ name }) => name);
  if (names.length === 0) return;
  throw new UsageError(
    `fromTfjs: the constraints on ${names.join(", ")} cannot be enforced, since the methods are unconstrained. ` +
      "Remove them, and build them into the model, as with the square of a weight, or add a penalty to the loss.",
  );
}

function modelObjective(tf: Tf, model: LayersModel, loss: () => Tensor, options: ModelOptions): TfjsModelObjective {
  const weights = model.trainableWeights;
  if (weights.length === 0) throw new UsageError("fromTfjs: the model has no trainable weights. Is it built?");
  const variables = weights.map((weight) => weight.read() as Variable);
  const assign = (tensors: Tensor[]): void => {
    for (const [k, variable] of variables.entries()) variable.assign(tensors[k]);
  };
  refuseConstraints(weights as unknown as Layer["weights"]);
  const layers = layersIn(model);
  const wholeLoss = withRegularisers(tf, layers, loss, options);
  const atPoint: AtPoint = (x, body) =>
    leavingUnchanged(tf, layers, variables, () => {
      assign(piecesLike(tf, variables, x));
      return body(variables, wholeLoss);
    });
  const statisticsAt = (x: Float64Array): [Variable, Float64Array][] =>
    atPoint(x, () => batchStatistics(tf, layers, loss));
  function setWeights(x: ArrayLike<number>): void {
    const statistics = statisticsAt(Float64Array.from(x));
    assign(piecesLike(tf, variables, x));
    for (const [variable, values] of statistics) variable.assign(tf.tensor(Float32Array.from(values), variable.shape));
  }
  // What setWeights would refuse is refused before the training.
  const objective = objectiveOf(tf, atPoint, (x) =>
    tf.tidy(() => {
      atPoint(x, () => refuseDropout(layers, loss));
      statisticsAt(x);
    }),
  );
  return Object.assign(objective, {
    shapes: variables.map(({ shape }) => [...shape]),
    getWeights: () => Float64Array.from(tf.tidy(() => joined(tf, variables).dataSync())),
    setWeights: (x: ArrayLike<number>) => tf.tidy(() => setWeights(x)),
  });
}

/**
 * Makes an objective from a TensorFlow.js loss, in float32. It runs on the binding that `nrsav setup gpu --tensorflow`
 * installs, if there is one. A random loss is refused. Hessian products are exact where that can be confirmed.
 *
 * @example
 * const objective = fromTfjs((x) => x.sub(1).square().sum());
 */
export function fromTfjs(loss: (x: Tensor1D) => Tensor): TfjsObjective;
/**
 * @example
 * const objective = fromTfjs(model, () => tf.losses.meanSquaredError(targets, model.apply(inputs) as tf.Tensor));
 * objective.setWeights((await minimize(objective, objective.getWeights(), lbfgs())).x);
 */
export function fromTfjs<Model extends Trainable>(
  model: Model,
  loss: (model: Model) => Tensor,
  options?: ModelOptions,
): TfjsModelObjective;
export function fromTfjs(
  first: LayersModel | ((x: Tensor1D) => Tensor),
  loss?: (model: LayersModel) => Tensor,
  options?: ModelOptions,
): TfjsObjective {
  const tf: Tf = require("@tensorflow/tfjs");
  if (typeof first === "function") {
    return objectiveOf(tf, (x, body) => {
      const parameter = tf.tensor1d(Float32Array.from(x));
      return body([parameter], () => first(parameter));
    });
  }
  if (Array.isArray(first?.trainableWeights) && typeof loss === "function") {
    const parsed = parseOptions("fromTfjs", { regularisers: oneOf("add", "ignore").optional() }, options);
    return modelObjective(tf, first, () => loss(first), parsed);
  }
  throw new UsageError(
    "fromTfjs takes a function of one 1-D tensor, or a tf.LayersModel and a function that gives its loss.",
  );
}
