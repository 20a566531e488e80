// Experiment 2 of Sagawa, Furihata and Miyatake (section 5.2):
//
//   u_t + u·u_x − ν·u_xx = 0 on (−1, 1) × (0, 1),   u(x, 0) = −sin πx,   u(±1, t) = 0,   ν = 0.01/π
import { oneOf, parseOptions, wholeNumber } from "../../base/options";
import { XAVIER_VARIANTS, type XavierVariant } from "../../network/layers";
import type { Model } from "../../network/model";
import { definePde } from "../../pde/define";
import { MAX_POINTS, networkShape, withinLimits } from "../../pde/limits";
import { modelOf } from "../../pde/model";
import type { Pde, PdeDefinition } from "../../pde/types";
import { coleHopf, VISCOSITY_SETTING } from "./cole-hopf";

export interface BurgersSettings {
  hiddenLayers: number;
  width: number;
  collocationPoints: number;
  initialPoints: number;
  /** In all, alternating between the two ends. */
  boundaryPoints: number;
  /** ν. Default: 0.01/π. */
  viscosity?: number;
  /** These three are other readings of what the paper leaves open. */
  initialisation?: XavierVariant;
  /** The network sees 2t − 1, which spans (−1, 1) as x does. */
  inputs?: "scaled";
  /** Half the sum; one mean for the initial and boundary points together; or one mean for all points. */
  loss?: "halved" | "pooled" | "one-mean";
}

/** The defaults are the paper's. */
export const burgersSettings = (given: unknown): BurgersSettings =>
  withinLimits(
    parseOptions(
      "burgers",
      {
        ...networkShape(9, 20),
        collocationPoints: wholeNumber(1, MAX_POINTS).default(10_000),
        initialPoints: wholeNumber(1, MAX_POINTS).default(200),
        boundaryPoints: wholeNumber(2, MAX_POINTS).default(200),
        viscosity: VISCOSITY_SETTING,
        initialisation: oneOf(...XAVIER_VARIANTS).optional(),
        inputs: oneOf("scaled").optional(),
        loss: oneOf("halved", "pooled", "one-mean").optional(),
      },
      given,
    ),
  );

function termWeights({ loss, collocationPoints, initialPoints, boundaryPoints }: BurgersSettings): number[] {
  const sharesOf = (...counts: number[]): number[] => counts.map((count) => count / counts.reduce((a, b) => a + b));
  if (loss === "one-mean") return sharesOf(collocationPoints, initialPoints, boundaryPoints);
  if (loss === "pooled") return [1, ...sharesOf(initialPoints, boundaryPoints)];
  return Array(3).fill(loss === "halved" ? 0.5 : 1);
}

/** Without its conditions. The paper's captures no variable, and so needs no inspector. */
export const burgersEquation = (
  nu?: number,
): PdeDefinition<Record<"x" | "t", [number, number]>, Record<never, number>> => ({
  domain: { x: [-1, 1], t: [0, 1] },
  residual:
    nu === undefined
      ? ({ u, u_t, u_x, u_xx }) => u_t + u * u_x - (0.01 / Math.PI) * u_xx
      : ({ u, u_t, u_x, u_xx }) => u_t + u * u_x - nu * u_xx,
  exact: ({ x, t }) => coleHopf(x, t, nu),
});

/** By default the loss is the sum of three mean squares, on uniformly random points, and the inputs are (x, t). */
export function burgersPde(settings: BurgersSettings): Pde {
  const { hiddenLayers, width, collocationPoints, initialPoints, boundaryPoints, inputs } = settings;
  const [interior, initial, boundary] = termWeights(settings);
  return definePde({
    ...burgersEquation(settings.viscosity),
    points: collocationPoints,
    weight: interior,
    conditions: {
      initial: { at: { t: 0 }, u: ({ x }) => -Math.sin(Math.PI * x), points: initialPoints, weight: initial },
      ends: { at: { x: [-1, 1] }, u: 0, points: boundaryPoints, weight: boundary },
    },
    network: { hiddenLayers, width, scaleInputs: inputs === "scaled" },
  });
}

export const burgersModel = (settings: BurgersSettings, seed: number): Model => modelOf(burgersPde(settings), seed);
