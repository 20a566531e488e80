// A network against a known solution.
import { type Expression, u } from "../autodiff/expression";
import type { Engine } from "../engines/engine";
import type { Architecture } from "../network/model";
import type { Precision } from "../numerics/precision";
import { addScaled, dot } from "../numerics/vector";

export type TestErrors = { mse: number; relativeL2: number };

export interface PointwiseError {
  /** The network minus the truth, at each point. */
  at(weights: Float64Array): Float64Array;
  metrics(weights: Float64Array): TestErrors;
  dispose(): void;
}

/** `solution` is u in terms of the network, where they differ. */
export function errorAgainst(
  truth: Float64Array,
  points: Float64Array,
  architecture: Architecture,
  engine: Engine,
  precision: Precision,
  solution: Expression = u,
): PointwiseError {
  const network = engine.objective({ ...architecture, terms: [{ residual: solution, points, weight: 1 }] }, precision);
  const at = (weights: Float64Array): Float64Array => addScaled(network.residuals(weights), -1, truth);
  return { at, metrics: (weights) => summariseError(at(weights), truth), dispose: () => network.dispose?.() };
}

export function summariseError(error: Float64Array, truth: Float64Array): TestErrors {
  const squares = dot(error, error);
  return { mse: squares / error.length, relativeL2: Math.sqrt(squares / dot(truth, truth)) };
}
