import type { Expression } from "../autodiff/expression";
import type { Random } from "../base/random";
import type { Precision } from "../numerics/precision";
import { concatenate } from "../numerics/vector";
import type { Costs, Objective, SumOfSquares } from "../optimize/types";
import { type Input, plainInputs } from "./inputs";
import { type Layer, layersOf, parameterCount, type Widths, xavierWeights } from "./layers";
import { type Part, partWidths } from "./parts";

/** One term of the loss: weight × the mean of residual² over the points. */
export interface Term {
  residual: Expression;
  /** [point][axis] */
  points: Float64Array;
  weight: number;
}

/** What is trained. */
export interface Architecture {
  widths: Widths;
  /** Default: the coordinates as they are. */
  inputs?: readonly Input[];
  /** How many coefficients follow the network's parameters. */
  unknowns?: number;
  /** If it is several networks side by side. Then only their own weights are trained. */
  parts?: readonly Part[];
}

/** A network and its loss, the sum of the terms. */
export interface Model extends Architecture {
  terms: Term[];
}

export const inputsOf = ({ widths, inputs }: Architecture): readonly Input[] => inputs ?? plainInputs(widths[0]);

export const outputCount = ({ widths }: Architecture): number => widths[widths.length - 1];

/** Those of each separate network. */
export const networksOf = ({ widths, parts }: Architecture): Widths[] => (parts ? partWidths(widths, parts) : [widths]);

export const firstWeights = (architecture: Architecture, random: Random): Float64Array =>
  concatenate(networksOf(architecture).map((widths) => xavierWeights(widths, random)));

/** How many numbers are trained. */
export const sizeOf = (architecture: Architecture): number =>
  networksOf(architecture).reduce((count, widths) => count + parameterCount(widths), architecture.unknowns ?? 0);

/** A model's loss as an objective of the weights. */
export interface ModelObjective extends Objective {
  precision: Precision;
  valueAndGradient(weights: Float64Array): { value: number; gradient: Float64Array };
  hessianVector(weights: Float64Array, v: Float64Array): Float64Array;
  hessianColumns(weights: Float64Array, indices: number[]): Float64Array[];
  /** The residual at every point, term after term. */
  residuals(weights: Float64Array): Float64Array;
  squares: SumOfSquares;
  /** The diagonal of JᵀJ alone. */
  columnSquares(weights: Float64Array): Float64Array;
  /** Frees what the garbage collector cannot. */
  dispose?(): void;
}

/** For each output, where its weights in the last layer lie among the trained numbers. Its bias comes last. */
export function placesByOutput(architecture: Architecture): number[][] {
  const places: number[][] = [];
  let first = 0;
  for (const [k, widths] of networksOf(architecture).entries()) {
    const { inputs, outputs, offset, biasOffset } = layersOf(widths).at(-1) as Layer;
    for (let row = 0; row < outputs; row++) {
      const weights = Array.from({ length: inputs }, (_, j) => first + offset + row * inputs + j);
      places[architecture.parts?.[k].outputs[row] ?? row] = [...weights, first + biasOffset + row];
    }
    first += parameterCount(widths);
  }
  return places;
}

/** In gradients. `npm run bench -- costs` measures them. */
export const NETWORK_COSTS: Costs = { product: 2.4, column: 0.8, normalColumn: 0.09 };

/** What a network's loss says of itself. Each layer is a matrix and its biases, and the unknowns come last. */
export function traitsOf(architecture: Architecture): Pick<Objective, "shapes" | "costs"> {
  const layers = networksOf(architecture).flatMap(layersOf);
  const shapes = layers.flatMap(({ inputs, outputs }) => [[outputs, inputs], [outputs]]);
  return { shapes: architecture.unknowns ? [...shapes, [architecture.unknowns]] : shapes, costs: NETWORK_COSTS };
}
