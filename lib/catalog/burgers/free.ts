// The paper's equation in a set-up of our own, for accuracy. The network N enters through
//
//   u = −sin πx + t·(1 − x²)·N(x, t)
//
// which meets the initial and boundary conditions exactly, so the loss is the residual's mean square alone.
import { parseOptions, wholeNumber } from "../../base/options";
import { type Random, seededRandom } from "../../base/random";
import type { Engine } from "../../engines/engine";
import type { Precision } from "../../numerics/precision";
import { checkSolution, type SolutionCheck } from "../../pde/check/check";
import { networkShape, withinLimits } from "../../pde/limits";
import { architectureOf, trainingPoints } from "../../pde/model";
import { allDerivatives, networkAt } from "../../pinn/evaluate";
import { add, combination, derivative, type Expression, field, multiply, u as network } from "../../pinn/expression";
import type { ModelObjective } from "../../pinn/model";
import { xavierWeights } from "../../pinn/network";
import { drawByResidual } from "../../pinn/resample";
import type { Problem } from "../problem";
import { burgersPde, burgersSettings } from "./burgers";
import { VISCOSITY } from "./cole-hopf";
import { referenceError } from "./error";

/** `resampleEvery` counts the iterations between draws of the points. */
type FreeBurgersSettings = Record<"hiddenLayers" | "width" | "collocationPoints" | "resampleEvery", number>;

const CANDIDATES_FOR_A_POINT = 10;

export const freeBurgersSettings = (given: unknown): FreeBurgersSettings =>
  withinLimits(
    parseOptions(
      "burgers-free",
      {
        ...networkShape(7, 12),
        collocationPoints: wholeNumber(1, 1_000_000).default(16_000),
        resampleEvery: wholeNumber(1).default(500),
      },
      given,
    ),
  );

const [X, T] = [0, 1];

const known = (at: (x: number, t: number) => number): Expression => field((point) => at(point[0], point[1]));
const sum = (...terms: Expression[]): Expression => terms.reduce(add);

const envelope = known((x, t) => t * (1 - x * x));
const envelopeSlope = known((x, t) => -2 * t * x);

export const freeSolution = add(
  known((x) => -Math.sin(Math.PI * x)),
  multiply(envelope, network),
);

/** u_t − ν·u_xx + u·u_x, by the product rule. It needs the same three channels as the paper's set-up. */
export const freeResidual = sum(
  known((x) => -VISCOSITY * Math.PI ** 2 * Math.sin(Math.PI * x)),
  multiply(
    known((x, t) => 1 - x * x + 2 * VISCOSITY * t),
    network,
  ),
  multiply(multiply(-2 * VISCOSITY, envelopeSlope), derivative(X)),
  multiply(envelope, combination({ axes: [T], weight: 1 }, { axes: [X, X], weight: -VISCOSITY })),
  multiply(
    freeSolution,
    sum(
      known((x) => -Math.PI * Math.cos(Math.PI * x)),
      multiply(envelopeSlope, network),
      multiply(envelope, derivative(X)),
    ),
  ),
);

const uniformPoints = (count: number, random: Random): Float64Array =>
  new Float64Array(2 * count).map((_, k) => random.uniform(k % 2 === X ? -1 : 0, 1));

export function freeBurgers(
  settings: FreeBurgersSettings,
  seed: number,
  engine: Engine,
  precision: Precision,
): Problem {
  const { hiddenLayers, width, collocationPoints, resampleEvery } = settings;
  const widths = [2, ...Array(hiddenLayers).fill(width), 1];
  const lossOn = (points: Float64Array): ModelObjective =>
    engine.objective({ widths, terms: [{ residual: freeResidual, points, weight: 1 }] }, precision);
  let loss = lossOn(uniformPoints(collocationPoints, seededRandom(seed, "points")));
  const error = referenceError(engine, { widths }, precision, freeSolution);

  function draw(weights: Float64Array, iteration: number): void {
    const random = seededRandom(seed, `points at ${iteration}`);
    const candidates = uniformPoints(CANDIDATES_FOR_A_POINT * collocationPoints, random);
    const survey = lossOn(candidates);
    const points = drawByResidual(candidates, survey.residuals(weights), collocationPoints, random);
    survey.dispose?.();
    loss.dispose?.();
    loss = lossOn(points);
  }

  return {
    objective: {
      precision,
      valueAndGradient: (weights) => loss.valueAndGradient(weights),
      hessianVector: (weights, v) => loss.hessianVector(weights, v),
      hessianColumns: (weights, indices) => loss.hessianColumns(weights, indices),
    },
    start: xavierWeights(widths, seededRandom(seed, "weights")),
    threads: engine.threads,
    resampling: { every: resampleEvery, draw },
    metrics: error.metrics,
    dispose() {
      loss.dispose?.();
      error.dispose();
    },
  };
}

/** Its points change as it trains, so `trained` is measured on the first draw. */
export function checkFreeBurgers(settings: FreeBurgersSettings, seed: number, weights: Float64Array): SolutionCheck {
  const { hiddenLayers, width, collocationPoints } = settings;
  const pde = burgersPde(burgersSettings({ hiddenLayers, width, collocationPoints }));
  const networkValues = networkAt(architectureOf(pde), weights);
  function evaluate(point: ArrayLike<number>): number[] {
    const [x, t] = [point[X], point[T]];
    const n = networkValues(point);
    // t·(1 − x²) and −sin πx, each with its derivatives in the same order.
    const e = [t * (1 - x * x), -2 * t * x, 1 - x * x, -2 * t, -2 * x, 0];
    const [sine, cosine] = [Math.sin(Math.PI * x), Math.cos(Math.PI * x)];
    const start = [-sine, -Math.PI * cosine, 0, Math.PI ** 2 * sine, 0, 0];
    return [[], ...allDerivatives(2)].map(([i, j], k) => {
      const crossed = j === undefined ? 0 : e[1 + i] * n[1 + j] + e[1 + j] * n[1 + i];
      return start[k] + e[0] * n[k] + (k === 0 ? 0 : e[k] * n[0]) + crossed;
    });
  }
  return checkSolution(pde, evaluate, [], trainingPoints(pde, seed));
}
