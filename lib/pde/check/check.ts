// Does a trained network solve its PDE? Judged on points that training never saw, and without the exact solution.
import { seededRandom } from "../../base/random";
import { allDerivatives, networkAt } from "../../pinn/evaluate";
import { parameterCount } from "../../pinn/network";
import { architectureOf, trainingPoints } from "../model";
import { pointsOf } from "../points";
import type { Pde, PdeTerm } from "../types";
import {
  adviceOnJump,
  adviceOnMissing,
  adviceOnSensitivity,
  adviceOnTerm,
  type JudgedTerm,
  ZERO_SOLVES,
} from "./advice";
import {
  axisLengths,
  type Candidate,
  type Evaluate,
  mean,
  pointList,
  residualOfTerm,
  type Sample,
  sizesOf,
  slopesAt,
} from "./candidate";
import { missingCondition } from "./conditions";
import { findJump } from "./jumps";
import { lineOrigins, type Stop, stopsAlong, stopsAtSpikes } from "./lines";
import { sensitivityOf } from "./sensitivity";

export interface SolutionCheck {
  /** True if there is no warning. */
  ok: boolean;
  /** Each says what is wrong, where, and what to try. */
  warnings: string[];
  /**
   * The equation and each condition: its mean absolute residual over its own scale, on the points of training and on
   * fresh ones. Measurements have no fresh points, so for them the two are equal.
   */
  terms: { name: string; trained: number; fresh: number }[];
}

/**
 * Measurements may be noisy, so they get more room. The estimated error gets little, since at a shock the true one can be
 * twenty times larger.
 */
const LIMITS = { equation: 0.01, condition: 0.005, data: 0.2, error: 0.002 };

const FRESH_POINTS = { equation: 2000, condition: 300 };
const MOST_TRAINED_POINTS = 500;
const POINTS_FOR_A_SCALE = 100;

const kindOf = (term: PdeTerm): keyof typeof LIMITS => {
  if ("data" in term) return "data";
  return term.planes.length === 0 ? "equation" : "condition";
};

/**
 * What a residual is small beside. A condition fixes its values, so for it that is Σ |∂r/∂v|·size(v). An equation's
 * residual adds up across the domain, so each derivative counts as the one below it over the length of its axis.
 */
function scaleRule({ pde, sizes }: Candidate): (term: PdeTerm, slopes: number[]) => number {
  const lengths = axisLengths(pde);
  const derivatives = allDerivatives(lengths.length);
  const ofCondition = sizes.slice(0, 1 + derivatives.length);
  const ofEquation = [sizes[0], ...derivatives.map(([i, j]) => sizes[j === undefined ? 0 : 1 + j] / lengths[i])];
  return (term, slopes) => {
    const scale = (kindOf(term) === "equation" ? ofEquation : ofCondition).reduce(
      (sum, size, place) => sum + size * Math.abs(slopes[place]),
      0,
    );
    // A condition may be on the unknown coefficients alone.
    return scale || slopes.reduce((sum, slope, place) => sum + sizes[place] * Math.abs(slope), 0);
  };
}

const evenly = (samples: Sample[]): Stop[] => samples.map((sample) => ({ sample, share: 1 / samples.length }));

/** The mean of |r| over its scale, and the point that adds most to it. */
function misfit(residuals: number[], stops: Stop[], scale: number): { size: number; point: ArrayLike<number> } {
  let [size, worst] = [0, 0];
  for (const [k, { share }] of stops.entries()) {
    size += share * residuals[k];
    if (residuals[k] > residuals[worst]) worst = k;
  }
  return { size: size === 0 ? 0 : size / scale, point: stops[worst].sample.point };
}

/** The sets of fresh points may be several, and the worst counts. */
function judgeTerm(candidate: Candidate, term: PdeTerm, trainedOn: Sample[], freshSets: Stop[][]): JudgedTerm {
  const residual = residualOfTerm(candidate.pde, term);
  const scaleOf = scaleRule(candidate);
  const scale = mean(
    freshSets[0]
      .slice(0, POINTS_FOR_A_SCALE)
      .map(({ sample }, index) => scaleOf(term, slopesAt(residual, sample, index, candidate.sizes))),
  );
  const [trained, ...fresh] = [evenly(trainedOn), ...freshSets.filter((stops) => stops.length > 0)].map((stops) => {
    const sizes = stops.map(({ sample }, index) => Math.abs(residual(sample, index)));
    return misfit(
      sizes.map((size) => (Number.isNaN(size) ? Infinity : size)),
      stops,
      scale,
    );
  });
  const worst = fresh.reduce((a, b) => (b.size > a.size ? b : a));
  return { term, trained: trained.size, fresh: worst.size, point: worst.point };
}

/** Whether u = 0 meets the equation and every condition. */
function zeroSolves({ pde }: Candidate, trainedAt: Float64Array[], unknowns: number[]): boolean {
  const values = [0, ...allDerivatives(Object.keys(pde.domain).length).map(() => 0), ...unknowns];
  return pde.terms.every((term, t) => {
    const residual = residualOfTerm(pde, term);
    return pointList(pde, trainedAt[t]).every((point, index) => residual({ point, values }, index) === 0);
  });
}

/** `trainedAt` has the points of each term, and `unknowns` the trained coefficients. */
export function checkSolution(
  pde: Pde,
  evaluate: Evaluate,
  unknowns: number[],
  trainedAt: Float64Array[],
): SolutionCheck {
  const random = seededRandom(0, "fresh points");
  const sampleAt = (point: ArrayLike<number>): Sample => ({ point, values: evaluate(point).concat(unknowns) });
  const draw = (term: PdeTerm, points: number): Sample[] =>
    pointList(pde, pointsOf(pde.domain, { ...term, points }, random)).map(sampleAt);
  const interior = draw(pde.terms[0], FRESH_POINTS.equation);
  const candidate = { pde, sampleAt, sizes: sizesOf(pde, interior) };
  const origins = lineOrigins(candidate, random);

  const judged = pde.terms.map((term, t) => {
    const axes = Object.keys(pde.domain).length;
    const most = "data" in term ? undefined : axes * MOST_TRAINED_POINTS;
    const trainedOn = pointList(pde, trainedAt[t].subarray(0, most)).map(sampleAt);
    if ("data" in term) return judgeTerm(candidate, term, trainedOn, [evenly(trainedOn)]);
    if (t > 0) {
      const count = term.planes.length * (axes === 1 ? 1 : Math.ceil(FRESH_POINTS.condition / term.planes.length));
      return judgeTerm(candidate, term, trainedOn, [evenly(draw(term, count))]);
    }
    const lines = Object.keys(pde.domain).map((_, axis) => stopsAlong(candidate, axis, origins));
    return judgeTerm(candidate, term, trainedOn, [evenly(interior), ...lines, stopsAtSpikes(candidate, origins[0])]);
  });

  const warnings = judged
    .filter(({ term, fresh }) => !(fresh <= LIMITS[kindOf(term)]))
    .map((failed) => adviceOnTerm(candidate, failed, LIMITS[kindOf(failed.term)]));
  const missing = missingCondition(candidate, origins);
  if (missing) warnings.push(adviceOnMissing(candidate, missing));
  // A linearisation means something only near a solution.
  if (warnings.length === 0)
    warnings.push(
      ...adviceOnSensitivity(candidate, sensitivityOf(candidate, scaleRule(candidate), random), LIMITS.error),
    );
  if (warnings.length > 0 && !missing && zeroSolves(candidate, trainedAt, unknowns)) warnings.unshift(ZERO_SOLVES);
  const jump = findJump(candidate, origins);
  if (jump) warnings.push(adviceOnJump(candidate, jump));
  const terms = judged.map(({ term, trained, fresh }) => ({ name: term.name, trained, fresh }));
  return { ok: warnings.length === 0, warnings, terms };
}

/** For a network that is u itself, trained on the points of `seed`. */
export function checkNetwork(pde: Pde, seed: number, weights: Float64Array): SolutionCheck {
  const architecture = architectureOf(pde);
  const unknowns = [...weights.subarray(parameterCount(architecture.widths))];
  return checkSolution(pde, networkAt(architecture, weights), unknowns, trainingPoints(pde, seed));
}
