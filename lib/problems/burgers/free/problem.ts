// The paper's equation in set-ups of our own, for accuracy.
import { derivative, u } from "../../../autodiff/expression";
import { oneOf, parseOptions, wholeNumber } from "../../../base/options";
import { seededRandom } from "../../../base/random";
import type { Engine } from "../../../engines/engine";
import { xavierWeights } from "../../../network/layers";
import { type ModelObjective, type Term, traitsOf } from "../../../network/model";
import type { Precision } from "../../../numerics/precision";
import { throughAnsatz } from "../../../pde/ansatz";
import { definePde } from "../../../pde/define";
import { residualOf } from "../../../pde/kinds";
import { networkShape, withinLimits } from "../../../pde/limits";
import { architectureOf } from "../../../pde/model";
import type { Pde } from "../../../pde/types";
import type { Problem } from "../../problem";
import { burgersEquation } from "../burgers";
import { VISCOSITY_SETTING } from "../cole-hopf";
import { referenceError } from "../error";
import { PERIODIC } from "./periodic";
import { PLAIN, type SetUp, type Survey, uniformPoints, X } from "./set-up";

const SET_UPS = { plain: PLAIN, periodic: PERIODIC };

/** `resampleEvery` counts the iterations between draws of the points. */
type FreeBurgersSettings = SetUp["defaults"] & { setUp?: keyof typeof SET_UPS; viscosity?: number };

const setUpOf = ({ setUp = "plain" }: Pick<FreeBurgersSettings, "setUp">): SetUp => SET_UPS[setUp];

export function freeBurgersSettings(given: unknown): FreeBurgersSettings {
  const { defaults } = (given as FreeBurgersSettings | undefined)?.setUp === "periodic" ? PERIODIC : PLAIN;
  const shape = {
    ...networkShape(defaults.hiddenLayers, defaults.width),
    collocationPoints: wholeNumber(1, 1_000_000).default(defaults.collocationPoints),
    resampleEvery: wholeNumber(1).default(defaults.resampleEvery),
    // No default is filled in, so that the records of the first release keep their names.
    setUp: oneOf("plain", "periodic").optional(),
    viscosity: VISCOSITY_SETTING,
  };
  return withinLimits(parseOptions("burgers-free", shape, given));
}

export function freeBurgersPde(settings: FreeBurgersSettings): Pde {
  const { hiddenLayers, width, collocationPoints: points } = settings;
  const { ansatz, periodic, inputs } = setUpOf(settings);
  const pde = definePde({
    ...burgersEquation(settings.viscosity),
    ansatz,
    periodic,
    points,
    network: { hiddenLayers, width, scaleInputs: false },
  });
  return Object.assign(pde, { network: { ...pde.network, inputs } });
}

export function freeBurgers(
  settings: FreeBurgersSettings,
  seed: number,
  engine: Engine,
  precision: Precision,
): Problem {
  const { collocationPoints, resampleEvery } = settings;
  const [setUp, pde] = [setUpOf(settings), freeBurgersPde(settings)];
  const architecture = architectureOf(pde);
  const expressions = { residual: residualOf(pde, pde.terms[0]), u_x: throughAnsatz(derivative(X), pde.ansatz) };
  const lossOf = (term: Term): ModelObjective => engine.objective({ ...architecture, terms: [term] }, precision);
  const firstPoints = uniformPoints(collocationPoints, seededRandom(seed, "points"));
  let loss = lossOf({ residual: expressions.residual, points: firstPoints, weight: 1 });
  const error = referenceError(
    engine,
    architecture,
    precision,
    throughAnsatz(u, pde.ansatz),
    setUp.truth(settings.viscosity),
  );

  function draw(weights: Float64Array, iteration: number): void {
    const survey: Survey = (residual, points) => {
      const surveyed = lossOf({ residual, points, weight: 1 });
      const values = surveyed.residuals(weights);
      surveyed.dispose?.();
      return values;
    };
    const term = setUp.draw(collocationPoints, expressions, survey, seededRandom(seed, `points at ${iteration}`));
    loss.dispose?.();
    loss = lossOf(term);
  }

  return {
    objective: {
      precision,
      ...traitsOf(architecture),
      valueAndGradient: (weights) => loss.valueAndGradient(weights),
      hessianVector: (weights, v) => loss.hessianVector(weights, v),
      hessianColumns: (weights, indices) => loss.hessianColumns(weights, indices),
      squares: {
        residuals: (weights) => loss.squares.residuals(weights),
        linearise: (weights) => loss.squares.linearise(weights),
      },
    },
    start: xavierWeights(architecture.widths, seededRandom(seed, "weights")),
    threads: engine.threads,
    resampling: { every: resampleEvery, draw },
    metrics: error.metrics,
    dispose() {
      loss.dispose?.();
      error.dispose();
    },
  };
}
