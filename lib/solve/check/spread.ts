// How far could the solution move, and meet its terms as well as it does now? A second solve from another seed would show
// one such move. Linearising the network shows many for the cost of one Gauss–Newton iteration, on fresh points, with
// M = JᵀJ + λD, where D holds the units of the weights:
//
//   step     M⁻¹Jᵀr      where the fresh points would take it, which is minus its error to the first order
//   noise    M⁻¹Jᵀ(±r)   where other signs of the measurements' residuals would: the wild bootstrap (Wu, 1986)
//   unseen   M⁻¹λD·z     what no term sees of a random change z of the weights
//
// The last two are only for problems with measurements, where no count of conditions tells what is determined.
import type { Axes } from "../../autodiff/derivatives";
import { coefficient, derivativeOf, multiply } from "../../autodiff/expression";
import type { Random } from "../../base/random";
import type { Engine } from "../../engines/engine";
import { networkAt } from "../../network/evaluate";
import { type Architecture, placesByOutput, type Term } from "../../network/model";
import { systematicSample } from "../../numerics/sampling";
import { addScaled, concatenate, dot, mean, rootMeanSquare, scale, times } from "../../numerics/vector";
import { isAffordable, stepsBy } from "../../optimize/gauss-newton/linear-solver";
import { fieldsAt, throughAnsatz } from "../../pde/ansatz";
import { pointsOf, residualOf } from "../../pde/kinds";
import { byCopy } from "../../pde/materials";
import { architectureOf } from "../../pde/model";
import { isDiscrete, planeCount } from "../../pde/place";
import { pointList } from "../../pde/points";
import { penaltyOn } from "../../pde/roughness";
import { isEquation, measurementCount, type Pde, type PdeTerm } from "../../pde/types";
import { placeIn } from "../../pde/variables";
import type { Sample } from "./candidate";
import { sizeOfField } from "./scales";
import { chebyshevPoints } from "./sensitivity";
import { dampedSolver } from "./standard-errors";
import type { JudgedTerm } from "./terms";

export interface Network {
  weights: Float64Array;
  engine: Engine;
}

/** What the check has found so far. */
export interface Findings {
  judged: JudgedTerm[];
  /** They cover the region. */
  samples: Sample[];
  sizes: number[];
  /** The unknown functions that have a penalty. */
  smoothed: number[];
  /** Whether conditions contradict each other at a corner. */
  hasJump: boolean;
}

/** At each point, the root mean square of each kind of move. */
export type Moves = Record<"step" | "noise" | "unseen", Float64Array>;

/** Those of a field, at points that are given as [point][axis]. */
export type Spread = (points: Float64Array, field: number) => Moves;

export interface Linearised {
  spread: Spread;
  /** The signed error of one derivative of a field, as the step estimates it. */
  errorOf(field: number, axes: Axes): (point: ArrayLike<number>) => number;
}

export const totalOf = ({ step, noise, unseen }: Moves): Float64Array =>
  step.map((_, k) => Math.hypot(step[k], noise[k], unseen[k]));

/** Of each random kind. Their root mean square is then good to a quarter. */
const DRAWS = 8;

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

/** 1 in a hidden layer, and in the last the spread of its output. An unknown's is left to its effect. */
function unitsOf(pde: Pde, architecture: Architecture, size: number, samples: Sample[]): Float64Array {
  const units = new Float64Array(size).fill(1, 0, size - Object.keys(pde.unknowns).length);
  const own = byCopy(pde, samples);
  for (const [output, places] of placesByOutput(architecture).entries()) {
    const values = own[output].map(({ outputs }) => outputs[placeIn(pde, output)]);
    for (const place of places) units[place] = sizeOfField(values);
  }
  return units;
}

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

/** Apart from `spreadOf`, so that a solution does not keep M alive. */
function spreadFrom(
  pde: Pde,
  { weights, engine }: Network,
  metric: Float64Array,
  changes: Record<keyof Moves, Float64Array[]>,
): Linearised {
  const [architecture, axes] = [architectureOf(pde), Object.keys(pde.domain).length];
  /** The derivative of `read` along a change of the weights. It is central, since most of a change has no effect of the first order. */
  function across<Value>(change: Float64Array, read: (weights: Float64Array) => Value): [Value, Value, number] {
    const length = 1e-5 / (Math.sqrt(dot(change, times(metric, change))) || 1);
    return [read(addScaled(weights, length, change)), read(addScaled(weights, -length, change)), 2 * length];
  }
  const errorOf: Linearised["errorOf"] = (field, along) => {
    const [place, fieldsFrom] = [placeIn(pde, field, along), fieldsAt(pde)];
    const [ahead, behind, length] = across(changes.step[0], (x) => networkAt(architecture, x, pde.derivatives));
    return (point) => (fieldsFrom(point, ahead(point))[place] - fieldsFrom(point, behind(point))[place]) / length;
  };
  const spread: Spread = (points, field) => {
    const residual = throughAnsatz(derivativeOf(field, []), pde.ansatz);
    const values = engine.objective({ ...architecture, terms: [{ residual, points, weight: 1 }] }, "float64");
    function moveOf(change: Float64Array): Float64Array {
      const [ahead, behind, length] = across(change, values.residuals);
      return scale(1 / length, addScaled(ahead, -1, behind));
    }
    const moves = Object.entries(changes).map(([kind, ofKind]) => {
      const each = ofKind.map(moveOf);
      return [
        kind,
        new Float64Array(points.length / axes).map((_, k) =>
          each.length > 0 ? rootMeanSquare(each.map((move) => move[k])) : 0,
        ),
      ];
    });
    values.dispose?.();
    return Object.fromEntries(moves);
  };
  return { spread, errorOf };
}

/** Nothing if M is too large, or cannot be factored, as where a residual has no derivative. */
export function spreadOf(
  pde: Pde,
  network: Network,
  { judged, samples, smoothed, hasJump }: Findings,
  random: Random,
): Linearised | undefined {
  const [architecture, { weights, engine }] = [architectureOf(pde), network];
  const level = Math.max(...judged.map(({ term, even }) => even * (term.kind === "measurements" ? MIN_WEIGHT : 1)));
  const units = unitsOf(pde, architecture, weights.length, samples);
  const terms = judged.map(({ term, even, scale }) => ({
    ...rowsOf(pde, term, network, units, hasJump ? ROWS_AT_A_JUMP : ROWS, random),
    weight: (Math.min(1, level / even || 1) / scale) ** 2,
  }));
  const axes = Object.keys(pde.domain).length;
  const isMeasured = terms.flatMap(({ points }, t) =>
    Array(points.length / axes).fill(pde.terms[t].kind === "measurements"),
  );
  const misfit = judged.reduce((sum, { fit }, t) => sum + terms[t].weight * (fit?.rootMeanSquare ?? 0) ** 2, 0);
  const penalties = smoothed.flatMap((field) =>
    penaltyOn(pde, field, network, { misfit: SMOOTHING.share * misfit, minRoughness: SMOOTHING.minRoughness }, random),
  );
  const rows = penalties.reduce((sum, { points }) => sum + points.length / axes, isMeasured.length);
  if (!isAffordable(rows, weights.length)) return undefined;
  const loss = engine.objective({ ...architecture, terms: [...terms, ...penalties] }, "float64");
  const linear = loss.squares.linearise(weights);
  const stiffest = linear.diagonal.reduce((most, entry, i) => Math.max(most, entry * units[i] ** 2), 0);
  const metric = units.map((unit, i) => (unit > 0 ? unit ** -2 : linear.diagonal[i] / stiffest || 1));
  const found = dampedSolver(linear, scale(stiffest, metric), (level / REACH) ** 2 / stiffest);
  if (!found) {
    loss.dispose?.();
    return undefined;
  }
  const damping = found.damping * stiffest;
  // Where rounding has set λ, it hides changes that the terms do see. z is then only as large as the residuals allow.
  const unseen = damping * Math.min(1, level / Math.sqrt(damping));

  const draws = isMeasured.includes(true) ? DRAWS : 0;
  const drawn = (draw: () => Float64Array): Float64Array[] => Array.from({ length: draws }, draw);
  const stepFor = stepsBy(found.solve, linear.pullBack, scale(damping, metric));
  // A penalty is a belief that is as uncertain as a measurement of its weight, so its rows get noise too.
  const noiseIn = (r: number, row: number): number =>
    row < isMeasured.length ? Number(isMeasured[row]) * r : Math.sqrt(misfit / measurementCount(pde));
  const changes = {
    step: [stepFor(linear.residuals)],
    noise: drawn(() => stepFor(linear.residuals.map((r, k) => noiseIn(r, k) * Math.sign(random.normal())))),
    unseen: drawn(() => found.solve(metric.map((entry) => unseen * Math.sqrt(entry) * random.normal()))),
  };
  loss.dispose?.();

  return spreadFrom(pde, network, metric, changes);
}
