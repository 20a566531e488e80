// The linearised problem among the changes of the network's weights. It costs one Gauss–Newton iteration on fresh points.
import { coefficient, multiply } from "../../autodiff/expression";
import type { Random } from "../../base/random";
import type { Engine } from "../../engines/engine";
import { networkAt } from "../../network/evaluate";
import type { Model, Term } from "../../network/model";
import { systematicSample } from "../../numerics/sampling";
import { addScaled, concatenate, mean, scale } from "../../numerics/vector";
import { isAffordable, stepsBy } from "../../optimize/gauss-newton/linear-solver";
import { fieldsAt } from "../../pde/ansatz";
import { pointsOf, residualOf } from "../../pde/kinds";
import { byCopy } from "../../pde/materials";
import { architectureOf } from "../../pde/model";
import { isDiscrete, planeCount } from "../../pde/place";
import { pointList } from "../../pde/points";
import { penaltyOn } from "../../pde/roughness";
import { hasMeasurements, isEquation, measurementCount, type Pde, type PdeTerm } from "../../pde/types";
import { placeIn } from "../../pde/variables";
import { unitsOf } from "../policy/units";
import type { Sample } from "./candidate";
import { type Basis, changesOf, type Spread, spreadOf } from "./linearised";
import { chebyshevPoints } from "./polynomials";
import { sizeOfField } from "./scales";
import { dampedSolver } from "./standard-errors";
import type { JudgedTerm } from "./terms";

export interface Network {
  weights: Float64Array;
  engine: Engine;
  /** One that is faster for a Gauss–Newton step of this size, if there is one. */
  fasterEngine?(model: Model, residuals: number): Engine | undefined;
}

/** What the check has seen of the residuals. */
export interface Residuals {
  judged: JudgedTerm[];
  /** They cover the region. */
  samples: Sample[];
  /** The unknown functions that have a penalty. */
  smoothed: number[];
  /** Whether conditions contradict each other at a corner. */
  hasJump: boolean;
}

/** The norm, in their units, by which the weights may change while the linearisation still holds. */
const REACH = 30;

/**
 * Smoothing may have erased a bump, and what is left then looks smooth enough to justify it. So the check allows an
 * unknown function more roughness than training does, and gives the penalty only this share of its weight.
 */
const SMOOTHING = { minRoughness: 10, share: 1 / 4 };

/** Of J, on one axis and on more. They are chosen among so many times as many points. */
const ROWS = { equation: [600, 2000], onAPlane: 200, pool: 6, maxPreference: 100 };

/** Beside a jump the residuals are large ripples that cancel, but only on enough points. */
const ROWS_AT_A_JUMP = { ...ROWS, equation: [600, 6000], onAPlane: 1200, pool: 2 };

/** Measurements that are missed count for so little that they do not bend the equations, but M must still be able to hold them. */
const MIN_WEIGHT = 3e-5;

/**
 * Fresh points of a term, half of them where a change of the weights moves its residual most. Even points alone would
 * leave the network free between them wherever it is steep, and in a thin layer beside a condition.
 */
function rowsOf(
  pde: Pde,
  term: PdeTerm,
  network: Network,
  units: Float64Array,
  rows: typeof ROWS,
  random: Random,
): Omit<Term, "weight"> {
  const kind = Math.min(1, Object.keys(pde.domain).length - 1);
  const onAPlane = isDiscrete(pde, term) ? 1 : rows.onAPlane;
  const count = isEquation(term) ? rows.equation[kind] : onAPlane * planeCount(term);
  const residual = residualOf(pde, term);
  if (term.kind === "measurements" || count === planeCount(term))
    return { residual, points: pointsOf(pde, term, random, count) };
  const half = (rows.pool * count) / 2;
  const points = [...pointList(pde, pointsOf(pde, term, random, half)), ...chebyshevPoints(pde, term, half, random)];
  const pool = { residual, points: concatenate(points) };
  const loss = network.engine.objective({ ...architectureOf(pde), terms: [{ ...pool, weight: 1 }] }, "float64");
  const [here, moved] = [0, 1e-6].map((by) =>
    loss.residuals(network.weights.map((w, i) => w + by * units[i] * random.normal())),
  );
  loss.dispose?.();
  // A residual is NaN in a branch that the tracing has not met.
  const usable = [...here.keys()].filter((k) => Number.isFinite(here[k] - moved[k]));
  const effects = usable.map((k) => Math.abs(here[k] - moved[k]));
  const typical = mean(effects);
  const shares = Float64Array.from(effects, (effect) => 1 + (Math.min(rows.maxPreference, effect / typical) || 0));
  const chosen = systematicSample(shares, Math.min(count, usable.length), random);
  const factor = coefficient((_, row) => 1 / shares[chosen[row]]);
  return { residual: multiply(factor, residual), points: concatenate(chosen.map((k) => points[usable[k]])) };
}

function basisOf(pde: Pde, weights: Float64Array, metric: Float64Array): Basis {
  const fieldsFrom = fieldsAt(pde);
  return {
    metric,
    valuesAfter(changes) {
      const networks = changes.map((change) =>
        networkAt(architectureOf(pde), addScaled(weights, 1, change), pde.derivatives),
      );
      return (point) => networks.map((network) => fieldsFrom(point, network(point)));
    },
  };
}

/** Nothing if M is too large, or cannot be factored, as where a residual has no derivative. */
export function networkSpread(
  pde: Pde,
  network: Network,
  { judged, samples, smoothed, hasJump }: Residuals,
  random: Random,
): Spread | undefined {
  const { weights, engine } = network;
  const level = Math.max(...judged.map(({ term, even }) => even * (term.kind === "measurements" ? MIN_WEIGHT : 1)));
  const units = unitsOf(
    pde,
    byCopy(pde, samples).map((own, k) => ({ size: sizeOfField(own.map(({ outputs }) => outputs[placeIn(pde, k)])) })),
  );
  const terms = judged.map(({ term, even, scale }) => ({
    ...rowsOf(pde, term, network, units, hasJump ? ROWS_AT_A_JUMP : ROWS, random),
    weight: (Math.min(1, level / even || 1) / scale) ** 2,
  }));
  const isMeasured = terms.flatMap(({ points }, t) =>
    pointList(pde, points).map(() => pde.terms[t].kind === "measurements"),
  );
  const misfit = judged.reduce((sum, { fit }, t) => sum + terms[t].weight * (fit?.rootMeanSquare ?? 0) ** 2, 0);
  const penalties = smoothed.flatMap((field) =>
    penaltyOn(pde, field, network, { misfit: SMOOTHING.share * misfit, minRoughness: SMOOTHING.minRoughness }, random),
  );
  const rows = penalties.reduce((sum, { points }) => sum + pointList(pde, points).length, isMeasured.length);
  if (!isAffordable(rows, weights.length)) return undefined;
  const model = { ...architectureOf(pde), terms: [...terms, ...penalties] };
  const loss = (network.fasterEngine?.(model, rows) ?? engine).objective(model, "float64");
  try {
    const linear = loss.squares.linearise(weights);
    const stiffest = linear.diagonal.reduce((most, entry, i) => Math.max(most, entry * units[i] ** 2), 0);
    // An unknown's unit is left to its effect.
    const metric = units.map((unit, i) => (unit > 0 ? unit ** -2 : linear.diagonal[i] / stiffest || 1));
    const found = dampedSolver(linear, scale(stiffest, metric), (level / REACH) ** 2 / stiffest);
    if (!found) return undefined;
    const damping = found.damping * stiffest;
    // Where rounding has set λ, it hides changes that the terms do see. z is then only as large as the residuals allow.
    const pull = damping * Math.min(1, level / Math.sqrt(damping));
    // A penalty is a belief that is as uncertain as a measurement of its weight, so its rows get noise too.
    const scatterIn = (r: number, row: number): number =>
      row < isMeasured.length ? Number(isMeasured[row]) * r : Math.sqrt(misfit / measurementCount(pde));
    const system = {
      residuals: linear.residuals,
      stepFor: stepsBy(found.solve, linear.pullBack, scale(damping, metric)),
      // Without measurements, the count of the conditions and the polynomials tell what is determined.
      ...(hasMeasurements(pde) && {
        scatter: linear.residuals.map(scatterIn),
        unseen: () => found.solve(metric.map((entry) => pull * Math.sqrt(entry) * random.normal())),
      }),
    };
    return spreadOf(basisOf(pde, weights, metric), changesOf(system, random));
  } finally {
    loss.dispose?.();
  }
}
