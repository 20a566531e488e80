// The points among which a term's are drawn anew while it trains, and the draws.
import { coefficient, multiply } from "../../autodiff/expression";
import type { Random } from "../../base/random";
import type { Term } from "../../network/model";
import { systematicSample } from "../../numerics/sampling";
import { concatenate, mean, median } from "../../numerics/vector";
import { residualOf, withRows } from "../../pde/kinds";
import { isDiscrete, placeOf } from "../../pde/place";
import { pointList, randomPoints } from "../../pde/points";
import { isEquation, type Pde, type PdeTerm, type RuleTerm } from "../../pde/types";
import { DRAW, POINTS, POOL } from "./constants";
import { type OutputScale, probeOf, stiffnessAt } from "./response";
import { progressAt, type TimeAxis } from "./time-axis";

export interface Pool {
  points: Float64Array[];
  /** So many of the first are spread evenly. */
  evenCount: number;
  /** How many are trained on at once. */
  count: number;
  /** The term on these of the points, with a weight of 1. */
  termOn(indices: number[]): Term;
}

/** Moves some of a term's random points. */
export type Grading = (term: PdeTerm, points: Float64Array[]) => Float64Array[];

/** Moves the points whose turn leaves this remainder, unless they would leave the term's place. */
export const movingSome =
  (pde: Pde, oneIn: number, remainder: number, move: (point: Float64Array) => Float64Array): Grading =>
  (term, points) => {
    const { holdsAt } = placeOf(pde, term);
    return points.map((point, k) => {
      // The planes of a condition take the points in turn.
      if (Math.floor(k / (term.planes.length || 1)) % oneIn !== remainder) return point;
      const moved = move(point);
      return holdsAt(moved) ? moved : point;
    });
  };

/** Every other point moves towards the given state, where the fast transients are and from where errors spread furthest. */
export const towardsStart = (pde: Pde, time: TimeAxis): Grading =>
  movingSome(pde, 2, 1, (point) =>
    point.with(time.axis, time.from + (time.to - time.from) * progressAt(time, point) ** 2),
  );

function sparePoints(pde: Pde, term: RuleTerm, random: Random, grading: Grading): Float64Array[] {
  if (isDiscrete(pde, term)) return [];
  const count = Math.min(POOL.maxSpare, (POOL.timesTheCount - 1) * term.points);
  return grading(term, pointList(pde, randomPoints(pde, term, count, random)));
}

/** Each point counts against its own coefficients, so that a factor such as 1/r does not drown the other points. */
function factorsOf(pde: Pde, term: PdeTerm, points: Float64Array[], scales: OutputScale[]): number[] {
  const stiffness = stiffnessAt(probeOf(pde, term), points, scales);
  const typical = median(stiffness.filter((value) => value > 0));
  return stiffness.map((value) => typical / Math.max(value, typical / POOL.maxGain) || 1);
}

/** With `scales`, the points of an equation are weighted against each other. */
export function poolOn(pde: Pde, term: PdeTerm, points: Float64Array[], scales?: OutputScale[]): Pool {
  const pointsAt = (indices: number[]): Float64Array => concatenate(indices.map((index) => points[index]));
  if (term.kind === "measurements") {
    const termOn = (indices: number[]): Term => ({
      residual: residualOf(pde, withRows(term, indices)),
      points: pointsAt(indices),
      weight: 1,
    });
    return { points, evenCount: points.length, count: Math.min(points.length, POINTS.maxMeasurements), termOn };
  }
  const residual = residualOf(pde, term, concatenate(points));
  const factors = scales && isEquation(term) ? factorsOf(pde, term, points, scales) : points.map(() => 1);
  const termOn = (indices: number[]): Term =>
    withFactors(
      { residual, points: pointsAt(indices), weight: 1 },
      indices.map((index) => factors[index]),
    );
  return { points, evenCount: term.points, count: Math.min(points.length, term.points), termOn };
}

/** On the term's `own` points, and several times as many more. */
export function poolOf(
  pde: Pde,
  term: PdeTerm,
  own: Float64Array,
  random: Random,
  grading: Grading,
  scales?: OutputScale[],
): Pool {
  const spare = term.kind === "measurements" ? [] : sparePoints(pde, term, random, grading);
  return poolOn(pde, term, [...pointList(pde, own), ...spare], scales);
}

/** Some of the evenly spread points among `reached`. A steep corner would otherwise set the scale for all the rest. */
export function sampleOf({ evenCount }: Pool, reached: number[], random: Random): number[] {
  const even = reached.filter((index) => index < evenCount);
  const among = even.length > 0 ? even : reached;
  return random.sample(among.length, Math.min(among.length, DRAW.sample)).map((k) => among[k]);
}

/** With the `sizes` of the residuals, about half are drawn by those, and the rest evenly. */
export function drawFrom(pool: Pool, reached: number[], random: Random, sizes?: Float64Array): number[] {
  if (reached.length <= pool.count) return reached;
  const typical = sizes ? mean(reached.map((index) => sizes[index])) : 0;
  const preference = (index: number): number => (sizes && Math.min(DRAW.maxPreference, sizes[index] / typical)) || 0;
  const shares = Float64Array.from(reached, (index) => 1 + preference(index));
  return systematicSample(shares, pool.count, random).map((k) => reached[k]);
}

/** The factor on each of these residuals that keeps a few large ones from deciding the loss. */
export function robustFactors(sizes: Float64Array): Float64Array {
  const { timesTheMedian, most } = DRAW.outliers;
  const limit = timesTheMedian * median([...sizes].filter(Number.isFinite));
  return sizes.map((size) => (size > limit ? Math.max(1 / most, limit / size) : 1));
}

/** The residual at the k-th point times `factors[k]`. */
export const withFactors = (term: Term, factors: number[]): Term =>
  factors.every((factor) => factor === 1)
    ? term
    : {
        ...term,
        residual: multiply(
          coefficient((_, k) => factors[k]),
          term.residual,
        ),
      };
