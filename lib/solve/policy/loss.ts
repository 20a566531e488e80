// The loss of an automatic run. Every few iterations it draws its points anew, within the span that the causal weights have
// reached and more densely where the residual is large, and weighs its terms anew.
import { isDeepStrictEqual } from "node:util";
import { type Random, seededRandom } from "../../base/random";
import type { Engine } from "../../engines/engine";
import { networkAt } from "../../network/evaluate";
import type { ModelObjective, Term } from "../../network/model";
import { mean, rootMeanSquare } from "../../numerics/vector";
import type { Resampling } from "../../optimize/driver";
import type { Linearisation, Objective, Termination } from "../../optimize/types";
import { pointsOf } from "../../pde/kinds";
import { firstEquations, materialOf } from "../../pde/materials";
import { architectureOf, trainingPoints, unknownsIn } from "../../pde/model";
import { pointList } from "../../pde/points";
import { penaltyOn, unknownFunctions } from "../../pde/roughness";
import type { Point } from "../../pde/shapes/solid";
import type { Pde } from "../../pde/types";
import { type Block, blockOf } from "../check/standard-errors";
import { DRAW, POINTS, WEIGHTS } from "./constants";
import { towardsCorners } from "./corners";
import { isCold, type Plan } from "./plan";
import {
  drawFrom,
  type Grading,
  type Pool,
  poolOf,
  poolOn,
  robustFactors,
  sampleOf,
  towardsStart,
  withFactors,
} from "./pool";
import { outputScalesOf } from "./scales";
import { onFreshPoints } from "./termination";
import { causalWeightAt, spanAt, timeAxisOf } from "./time-axis";
import { firstStart, unitsOf } from "./units";
import { type Drawn, rowNormOf, weightsOf } from "./weights";
import { warmStart } from "./windows";

export interface AutomaticProblem {
  objective: Objective;
  start: Float64Array;
  resampling: Resampling;
  termination: Termination;
  blocks(): Block[];
  /** The sum of the terms' mean scaled residuals on points that are never trained on, and the share of the span so far. */
  metrics(x: Float64Array): Record<"freshResidual" | "span", number>;
  dispose(): void;
}

/** What a draw sets. */
interface CurrentLoss {
  loss: ModelObjective;
  blocks: Block[];
  units: Float64Array;
  /** They make each term's residual free of units. */
  multipliers: number[];
  span: number;
  holdsUnknowns: boolean;
}

/** How the spare points are moved. */
function gradingOf(pde: Pde, { window, corners, marching }: Plan, random: Random): Grading {
  const time = (window ? isCold(window) : marching > 0) ? timeAxisOf(pde) : undefined;
  const gradings = [time && towardsStart(pde, time), corners && towardsCorners(pde, corners, random)];
  return (term, points) => gradings.reduce((moved, grading) => grading?.(term, moved) ?? moved, points);
}

/** The given state, or a break, may contradict the conditions or have a kink. */
const mayHaveACorner = ({ domain }: Pde, { window, corners }: Plan): boolean =>
  window ? isCold(window) && Object.keys(domain).length > 1 : corners !== undefined;

/** With the aim's unknowns as its guesses, and the aim's outline as further measurements. */
function aimed(pde: Pde, { aim }: Plan): Pde {
  if (!aim) return pde;
  const common = { kind: "measurements" as const, name: "aim", label: "the aim", weight: 1, planes: [] };
  const outline = aim.outline.map((values) => ({ ...common, ...values, points: values.data.length }));
  return { ...pde, unknowns: unknownsIn(pde, Float64Array.from(aim.unknowns)), terms: [...pde.terms, ...outline] };
}

export function automaticProblem(given: Pde, plan: Plan, seed: number, engine: Engine): AutomaticProblem {
  const pde = aimed(given, plan);
  // An aim leads the run until the network has settled. Its outline would bias the result, so that is then dropped.
  const heldFor = plan.aim ? WEIGHTS.noise.from : WEIGHTS.hold.iterations;
  const scales = outputScalesOf(pde, plan.window);
  const start = warmStart(pde, plan.window) ?? firstStart(pde, scales, seed, plan.attempt, engine);
  const architecture = architectureOf(pde);
  const time = plan.marching > 0 ? timeAxisOf(pde) : undefined;
  const lossOf = (terms: Term[]): ModelObjective => engine.objective({ ...architecture, terms }, "float64");
  const surveyed = (pool: Pool): Pool & { whole: ModelObjective } => ({
    ...pool,
    whole: lossOf([pool.termOn([...pool.points.keys()])]),
  });

  const own = trainingPoints(pde, seed);
  const spare = seededRandom(seed, "spare points");
  const grading = gradingOf(pde, plan, spare);
  const balancing = plan.balances ? scales : undefined;
  const pools = pde.terms.map((term, t) => surveyed(poolOf(pde, term, own[t], spare, grading, balancing)));
  const fresh = pde.terms.map((term) => {
    const points = pointList(pde, pointsOf(pde, term, spare, Math.min(term.points, POINTS.maxFresh)));
    return surveyed(poolOn(pde, term, points, balancing));
  });

  const smoothed = unknownFunctions(given);
  function penaltiesAt(x: Float64Array, drawn: Drawn[], terms: Term[], random: Random): Term[] {
    const misfit = drawn.reduce(
      (sum, each, k) => sum + (each.term.kind === "measurements" ? terms[k].weight * each.misfit ** 2 : 0),
      0,
    );
    const smoothing = { misfit, minRoughness: WEIGHTS.minRoughness };
    return smoothed.flatMap((field) => penaltyOn(pde, field, { weights: x, engine }, smoothing, random));
  }

  function lossAt(x: Float64Array, iteration: number): CurrentLoss {
    const random = seededRandom(seed, `points at ${iteration}`);
    const span = time ? spanAt(iteration, plan.marching) : 1;
    const causalWeight = (point: Point): number => (time && span < 1 ? causalWeightAt(time, span, point) : 1);
    const surveys = pools.map((pool) => {
      const residuals = pool.whole.residuals(x);
      const reached = [...residuals.keys()].filter(
        (k) => Number.isFinite(residuals[k]) && causalWeight(pool.points[k]) > 0,
      );
      return { residuals, reached, sample: sampleOf(pool, reached, random) };
    });
    const outputsAt = networkAt(architecture, x, [[]]);
    const samples = firstEquations(pde).flatMap((t, material) =>
      surveys[t].sample.map((k) =>
        outputsAt(pools[t].points[k]).map((value, copy) => (materialOf(pde, copy) === material ? value : Number.NaN)),
      ),
    );
    const units = unitsOf(pde, scales, samples);

    const drawn = pde.terms.map((term, t): Drawn | undefined => {
      const [pool, { residuals, reached, sample }] = [pools[t], surveys[t]];
      const isSpent = t >= given.terms.length && iteration >= heldFor;
      if (reached.length === 0 || isSpent) return undefined;
      const factors = pool.points.map(causalWeight);
      const sizes = residuals.map((residual, k) => Math.abs(factors[k] * residual));
      // Preferring the measurements that are missed most would fit their noise.
      const indices = drawFrom(pool, reached, random, term.kind === "measurements" ? undefined : sizes);
      const rowNorm = rowNormOf(lossOf([pool.termOn(sample)]), x, units);
      const robust = mayHaveACorner(pde, plan) && iteration >= DRAW.outliers.from ? robustFactors(sizes) : undefined;
      const unweighted = withFactors(
        pool.termOn(indices),
        indices.map((k) => factors[k] * (robust?.[k] ?? 1)),
      );
      return { term, unweighted, rows: indices.length, rowNorm, misfit: rootMeanSquare(reached.map((k) => sizes[k])) };
    });
    const present = drawn.filter((each) => each !== undefined);
    const weights = weightsOf(present, iteration);
    const terms = present.map(({ term, unweighted }, k) => ({
      ...unweighted,
      weight: plan.balances ? weights[k].weight : term.weight,
    }));
    const penalties = plan.balances && iteration >= WEIGHTS.noise.from ? penaltiesAt(x, present, terms, random) : [];
    return {
      loss: lossOf([...terms, ...penalties]),
      blocks: [
        ...present.map(({ term, rows }) => blockOf(term, rows)),
        ...penalties.map(({ points }) => ({ count: pointList(pde, points).length, isMeasured: false })),
      ],
      multipliers: drawn.map((each) => (each ? weights[present.indexOf(each)].multiplier : 0)),
      holdsUnknowns: iteration < heldFor,
      units,
      span,
    };
  }

  let now = lossAt(start, 0);
  let isFirst = true;

  function draw(x: Float64Array, iteration: number): void {
    if (isFirst && iteration === 0 && isDeepStrictEqual(x, start)) return;
    now.loss.dispose?.();
    now = lossAt(x, iteration);
    isFirst = false;
  }

  /** An unknown's unit is the change of it that does as much as a unit step of the network. */
  function linearise(x: Float64Array): Linearisation {
    const linear = now.loss.squares.linearise(x);
    const ofNetwork = linear.diagonal.reduce((most, entry, i) => Math.max(most, entry * now.units[i] ** 2), 0);
    const resistance = (now.holdsUnknowns ? WEIGHTS.hold.resistance : 1) / (ofNetwork || 1);
    return { ...linear, metric: now.units.map((unit, i) => (unit > 0 ? unit ** -2 : resistance * linear.diagonal[i])) };
  }

  const freshResidual = (x: Float64Array): number =>
    fresh.reduce((sum, { whole }, t) => {
      const sizes = whole.residuals(x).map(Math.abs);
      // What stays at a known corner would hide the progress everywhere else.
      const robust = plan.corners && robustFactors(sizes);
      const counted = Array.from(sizes, (size, k) => size * (robust?.[k] ?? 1));
      return sum + now.multipliers[t] * (mean(counted.filter(Number.isFinite)) || 0);
    }, 0);

  return {
    objective: {
      precision: "float64",
      valueAndGradient: (x) => now.loss.valueAndGradient(x),
      squares: { residuals: (x) => now.loss.squares.residuals(x), linearise },
    },
    start,
    resampling: { every: DRAW.every, draw },
    termination: onFreshPoints(pde, plan),
    blocks: () => now.blocks,
    metrics: (x) => ({ freshResidual: freshResidual(x), span: now.span }),
    dispose() {
      for (const loss of [now.loss, ...[...pools, ...fresh].map(({ whole }) => whole)]) loss.dispose?.();
    },
  };
}
