// All that the check measures of a solution: its residuals on fresh points, and the error that they imply.
import { explainAllocation, UsageError } from "../../base/errors";
import { type Random, seededRandom } from "../../base/random";
import type { Steps } from "../../base/steps";
import { firstEquations } from "../../pde/materials";
import { trainingPoints } from "../../pde/model";
import { isDiscrete } from "../../pde/place";
import { pointList, randomPoints } from "../../pde/points";
import { unknownFunctions } from "../../pde/roughness";
import { isEquation, isOnABoundary, type Pde, type PdeTerm } from "../../pde/types";
import { type Candidate, type Evaluate, type Sample, samplerOf } from "./candidate";
import { missingCondition } from "./conditions";
import { isAtContradiction } from "./contradictions";
import { errorsOf, type FieldError, fieldMoves } from "./estimate";
import type { Finding } from "./finding";
import type { Spread } from "./linearised";
import { lineOrigins, nodesAlong, nodesOf } from "./lines";
import type { Residuals } from "./network";
import { polynomialSpread } from "./polynomials";
import { nodesAtPulses } from "./pulses";
import { sizesForErrors, sizesOf } from "./scales";
import { type FreshPoints, type JudgedTerm, judgeTerm } from "./terms";
import { leastSizesOf } from "./vanishing";

/** Solves the linearised problem among the changes of the solution's own networks. */
export type Linearise = (candidate: Candidate, residuals: Residuals, random: Random) => Steps<Spread | undefined>;

export interface Trained {
  pde: Pde;
  evaluate: Evaluate;
  unknowns: number[];
  /** Of the points of training. */
  seed: number;
  /** Without it, only polynomials estimate the error. */
  linearise?: Linearise;
  /** Points where the solution does much in little room. They count towards its size. */
  eventful?: Float64Array[];
}

export interface Evidence extends Residuals {
  candidate: Candidate;
  random: Random;
  /** Some of each term's points of training. */
  trainedOn: Sample[][];
  /** Of lines that cross the region. */
  origins: Float64Array[];
  errors: FieldError[];
  spread?: Spread;
  breaks: Finding[];
  freedom?: Finding;
  /** A condition that is missing, even if measurements stand in for it. */
  gap?: Finding;
}

/** The error is estimated on the first of an equation's. */
const POINTS = { equation: 2000, condition: 300, error: 300, trained: 500 };

/** The user's functions are traced again at the fresh points, where they may fail. Their terms have then failed too. And M may not fit. */
function* spreadIfAny(steps: ReturnType<Linearise>): ReturnType<Linearise> {
  try {
    return yield* steps;
  } catch (error) {
    if (explainAllocation(error) instanceof UsageError) return undefined;
    throw error;
  }
}

export function* evidenceOf(
  { pde, evaluate, unknowns, seed, linearise, eventful = [] }: Trained,
  isAutomatic: boolean,
): Steps<Evidence> {
  const random = seededRandom(0, "fresh points");
  const { sampleAt, fieldsFrom } = samplerOf(pde, evaluate, unknowns);
  const draw = (term: PdeTerm, count: number): Sample[] =>
    pointList(pde, randomPoints(pde, term, count, random)).map(sampleAt);
  const byMaterial = firstEquations(pde).map((t) => draw(pde.terms[t], POINTS.equation));
  const samples = byMaterial.flatMap((all) => all.slice(0, POINTS.error));
  const trainedOn = trainingPoints(pde, seed).map((points, t) =>
    pointList(pde, points)
      .slice(0, pde.terms[t].kind === "measurements" ? undefined : POINTS.trained)
      .map(sampleAt),
  );
  const forSizes = [...byMaterial.flat(), ...eventful.map(sampleAt)];
  const asTrained = { pde, sampleAt, fieldsFrom, sizes: sizesOf(pde, forSizes) };
  const leastSizes = leastSizesOf(asTrained, trainedOn);
  const candidate = { ...asTrained, sizes: sizesOf(pde, forSizes, leastSizes) };
  const origins = lineOrigins(pde, random);
  yield;
  const lines = Array.from(origins[0], (_, axis) => nodesAlong(candidate, axis, origins));

  function freshPoints(term: PdeTerm, trained: Sample[]): FreshPoints {
    if (term.kind === "measurements") return { even: trained };
    const planes = term.planes.length || 1;
    if (isDiscrete(pde, term)) return { even: draw(term, planes) };
    const even = isEquation(term)
      ? byMaterial[term.material ?? 0]
      : draw(term, planes * Math.ceil(POINTS.condition / planes));
    const across = isEquation(term) ? lines.map(({ nodes }) => nodesOf(pde, term, nodes)) : [];
    return { even, lines: across, pulses: nodesAtPulses(candidate, term, even) };
  }
  // What a jump at a corner does to the rest of the solution is left to the estimate of the error.
  const isAtCorner = isAtContradiction(candidate);
  const hasJump = pde.terms.some(
    (term, t) => isOnABoundary(term) && trainedOn[t].some(({ point }) => isAtCorner(point)),
  );
  const judged: JudgedTerm[] = [];
  for (const [t, term] of pde.terms.entries()) {
    yield;
    const isExcused = hasJump && term.kind !== "measurements" ? isAtCorner : undefined;
    judged.push(judgeTerm(candidate, term, trainedOn[t], freshPoints(term, trainedOn[t]), isExcused));
  }
  const hasResiduals = judged.every(({ fresh }) => Number.isFinite(fresh));
  // Unknown functions are smoothed only where the weights were chosen for the user.
  const smoothed = isAutomatic && !pde.given.weights ? unknownFunctions(pde) : [];
  const residuals = { judged, samples, smoothed, hasJump };
  const spread = linearise && hasResiduals ? yield* spreadIfAny(linearise(candidate, residuals, random)) : undefined;
  yield;
  const { moves, freedom } = polynomialSpread(candidate, samples, random, { judgesTheFit: !spread });
  const sizes = sizesForErrors(candidate, forSizes, leastSizes);
  const errors = errorsOf(pde, sizes, samples, moves, spread && fieldMoves(pde, samples, spread), residuals);
  const breaks = lines.flatMap((line) => line.breaks);
  const gap = missingCondition(candidate, origins, random);
  return { ...residuals, candidate, random, trainedOn, origins, errors, spread, breaks, freedom, gap };
}
