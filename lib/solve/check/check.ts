// Does a trained network solve its PDE? Judged on points that training never saw, and without the exact solution.

import { explainAllocation, UsageError } from "../../base/errors";
import { type Random, seededRandom } from "../../base/random";
import type { Steps } from "../../base/steps";
import { networkAt } from "../../network/evaluate";
import { residualOfTerm } from "../../pde/kinds";
import { copiesOf, firstEquations } from "../../pde/materials";
import { architectureOf, trainingPoints, unknownsIn } from "../../pde/model";
import { isDiscrete } from "../../pde/place";
import { pointList, randomPoints } from "../../pde/points";
import { unknownFunctions } from "../../pde/roughness";
import { hasMeasurements, isEquation, isOnABoundary, type Location, type Pde, type PdeTerm } from "../../pde/types";
import { valueCount } from "../../pde/variables";
import {
  adviceOnBreak,
  adviceOnError,
  adviceOnFlux,
  adviceOnFreedom,
  adviceOnJump,
  adviceOnMissing,
  adviceOnNearer,
  adviceOnNoise,
  adviceOnTerm,
  adviceOnZero,
  remarkOnFit,
} from "./advice";
import { type Candidate, type Evaluate, type Outlook, type Sample, samplerOf } from "./candidate";
import { measurementsStandIn, missingCondition } from "./conditions";
import { isAtContradiction } from "./contradictions";
import { errorsOf } from "./estimate";
import { findLostFlux } from "./fluxes";
import { findJump } from "./jumps";
import { type Break, lineOrigins, nodesAlong, nodesOf } from "./lines";
import { nearerSolution, type OtherSolution } from "./nearer";
import { withFewMeasurements } from "./noise";
import { meanPartial, partialsOn } from "./orders";
import { nodesAtPulses } from "./pulses";
import { sizesOf } from "./scales";
import { sensitivityOf } from "./sensitivity";
import { type Findings, type Network, type Spread, spreadOf } from "./spread";
import { type Fit, type FreshPoints, type JudgedTerm, judgeTerm, TERM_LIMITS } from "./terms";
import { leastSizesOf } from "./vanishing";

export interface SolutionCheck {
  /** True if there is no warning. */
  ok: boolean;
  /** Each says what is wrong, where, and what to try. */
  warnings: string[];
  /**
   * Each equation and each condition: its mean absolute residual over its own scale, on the points of training and on
   * fresh ones. Measurements have no fresh points, so for them the two are equal.
   */
  terms: { name: string; trained: number; fresh: number }[];
  /** Of the worst field, relative like `relativeL2`, and usually good to a factor of ten. It is 1 if nothing can be trusted. */
  estimatedError?: number;
  /** With measurements, the same for each field. An unknown function's is mostly what their noise does to it. */
  uncertainty?: Record<string, number>;
  /** With measurements, how well the model meets each field's. Unless they are far off, that does not decide `ok`. */
  fit?: Fit[];
}

/** The check, and what `solve` needs to know to choose a remedy. */
export interface Diagnosis {
  check: SolutionCheck;
  /** Whether the fault is in the problem as it is stated, so that no training can fix it. */
  isIllPosed: boolean;
  /** Whether others would do as well as this solution. That may also be said of a wrong one that is unstable. */
  isUndetermined: boolean;
  /** Another solution, if its unknowns are nearer to their guesses. */
  nearer?: OtherSolution;
  /** The largest residual of measurements that passed only as noise, over its scale. */
  noise?: number;
  /** The largest of the residuals and the estimated error, each over its limit. That of the measurements is apart. */
  excess: number;
  misfit: number;
  /** What the user should know, though the check has passed. */
  remarks: string[];
  spread?: Spread;
}

/**
 * What training leaves gets little room, since at a shock or in chaos the true error can be twenty times the estimate.
 * Noise may move a fit far, and its standard errors then say so. A function that only the measurements fix has none,
 * and unless it is smoothed, it has spikes of ten times the estimate.
 */
const LIMITS = { unsolved: 0.002, noise: 0.2, noiseInAFunction: 0.01, noiseInASmoothedOne: 0.05 };

const FRESH_POINTS = { equation: 2000, condition: 300 };
const MAX_TRAINED_POINTS = 500;

/** Solves the linearised problem among the changes of the solution's own networks. */
type Linearise = (findings: Findings, random: Random) => Steps<Spread | undefined>;

/** What is known of a solution beside its values. Without `linearise`, only polynomials estimate the error. */
interface Insight {
  linearise?: Linearise;
  /** Points where it does much in little room. They count towards its size. */
  eventful?: Float64Array[];
}

/** Whether fields of 0 meet every equation and condition. An ansatz may rule them out. */
function zeroSolves({ pde }: Candidate, trainedAt: Float64Array[], unknowns: number[]): boolean {
  const values = [...Array(valueCount(pde)).fill(0), ...unknowns];
  return (
    !pde.ansatz &&
    pde.terms.every((term, t) => {
      const residual = residualOfTerm(pde, term);
      return pointList(pde, trainedAt[t]).every((point, index) => residual({ point, values }, index) === 0);
    })
  );
}

/** A break matters if an equation has a higher derivative of that field along that axis, which is then no function. */
function harmfulBreak(candidate: Candidate, byAxis: Break[][], origins: number[][]): Break | undefined {
  const { derivatives, ansatz } = candidate.pde;
  if (!ansatz) return undefined;
  const within = partialsOn(candidate, origins);
  const isHarmful = ({ place }: Break, axis: number): boolean => {
    const broken = place % derivatives.length;
    const isHigher = (k: number): boolean =>
      derivatives[k].filter((each) => each === axis).length > derivatives[broken].length;
    return [...derivatives.keys()]
      .filter(isHigher)
      .some((k) => within.some((partials) => meanPartial(partials, place - broken + k) > 0));
  };
  return byAxis.flatMap((breaks, axis) => breaks.filter((each) => isHarmful(each, axis)))[0];
}

/** The user's functions are traced again at the fresh points, where they may fail. Their terms have then failed too. And M may not fit. */
function* spreadIfAny(steps: ReturnType<Linearise>): ReturnType<Linearise> {
  try {
    return yield* steps;
  } catch (error) {
    if (explainAllocation(error) instanceof UsageError) return undefined;
    throw error;
  }
}

/** What is wrong with the problem's own formulas, however well they are met. */
function faultsOfForm(candidate: Candidate, breaks: Break[][], origins: number[][], random: Random): string[] {
  const jumps = candidate.pde.terms.filter(isEquation).flatMap((term) => {
    const jump = findJump(candidate, term, origins);
    return jump ? [adviceOnJump(candidate, term, jump)] : [];
  });
  const broken = harmfulBreak(candidate, breaks, origins);
  const lost = findLostFlux(candidate, random);
  return jumps.concat(broken ? adviceOnBreak(candidate, broken) : [], lost ? adviceOnFlux(candidate, lost) : []);
}

const largest = <Item>(items: Item[], by: (item: Item) => number): Item =>
  items.reduce((a, b) => (by(b) > by(a) ? b : a));

/** `trainedAt` has points of each term, and `unknowns` the trained coefficients. */
export function* diagnose(
  pde: Pde,
  evaluate: Evaluate,
  unknowns: number[],
  trainedAt: Float64Array[],
  outlook: Outlook,
  { linearise, eventful = [] }: Insight = {},
): Steps<Diagnosis> {
  const random = seededRandom(0, "fresh points");
  const { sampleAt, fieldsFrom } = samplerOf(pde, evaluate, unknowns);
  const draw = (location: Location, points: number): Sample[] =>
    pointList(pde, randomPoints(pde, location, points, random)).map(sampleAt);
  const inEach = firstEquations(pde).map((t) => draw(pde.terms[t], FRESH_POINTS.equation));
  const interior = inEach.flat();
  const samples = [...interior, ...eventful.map(sampleAt)];
  const asTrained = { pde, sampleAt, fieldsFrom, sizes: sizesOf(pde, samples), outlook };
  const leastSizes = leastSizesOf(asTrained, trainedAt);
  const candidate = leastSizes.some(Boolean) ? { ...asTrained, sizes: sizesOf(pde, samples, leastSizes) } : asTrained;
  const origins = lineOrigins(candidate, random);
  yield;
  const lines = origins[0].map((_, axis) => nodesAlong(candidate, axis, origins));

  function freshPoints(term: PdeTerm, trained: Sample[]): FreshPoints {
    if (term.kind === "measurements") return { even: trained };
    if (isEquation(term)) {
      const even = inEach[term.material ?? 0];
      return {
        even,
        lines: lines.map(({ nodes }) => nodesOf(pde, term, nodes)),
        pulses: nodesAtPulses(candidate, term, even),
      };
    }
    const planes = term.planes.length || 1;
    if (isDiscrete(pde, term)) return { even: draw(term, planes) };
    const even = draw(term, planes * Math.ceil(FRESH_POINTS.condition / planes));
    return { even, pulses: nodesAtPulses(candidate, term, even) };
  }
  // What a jump at a corner does to the rest of the solution is left to the estimate of the error.
  const isAtCorner = isAtContradiction(candidate);
  const hasJump = pde.terms.some((term, t) => isOnABoundary(term) && pointList(pde, trainedAt[t]).some(isAtCorner));
  const judged: JudgedTerm[] = [];
  for (const [t, term] of pde.terms.entries()) {
    yield;
    const trained = pointList(pde, trainedAt[t]).map(sampleAt);
    const isExcused = hasJump && term.kind !== "measurements" ? isAtCorner : undefined;
    judged.push(judgeTerm(candidate, term, trained, freshPoints(term, trained), isExcused));
  }
  yield;
  const failed = judged.filter(({ fresh, limit }) => !(fresh <= limit));
  const gap = missingCondition(candidate, origins, random);
  const missing = gap && !measurementsStandIn(candidate, random) ? gap : undefined;
  const hasResiduals = judged.every(({ fresh }) => Number.isFinite(fresh));
  // Unknown functions are smoothed only where the weights were chosen for the user.
  const smoothed = outlook.isAutomatic && !pde.given.weights ? unknownFunctions(pde) : [];
  const findings = { judged, samples: interior, sizes: candidate.sizes, smoothed, hasJump };
  const spread = linearise && hasResiduals ? yield* spreadIfAny(linearise(findings, random)) : undefined;
  yield;
  const sensitivity = sensitivityOf(candidate, random, { judgesTheFit: !spread });
  const errors = errorsOf(candidate, interior, sensitivity, spread, findings);

  const warnings = failed.map((term) => adviceOnTerm(candidate, term));
  if (missing) warnings.push(adviceOnMissing(candidate, missing));
  // A linearisation tells the cause only near a solution.
  const freedom = warnings.length === 0 ? adviceOnFreedom(candidate, sensitivity) : undefined;
  if (freedom) warnings.push(freedom);
  const [unsolved, noisiest] = [largest(errors, (each) => each.unsolved), largest(errors, (each) => each.noise)];
  const hasFreeFunction =
    (gap && Object.keys(pde.domain).length > 1) || pde.terms.filter(isEquation).length < pde.fields.length;
  const ofAFunction = smoothed.length > 0 && !gap ? LIMITS.noiseInASmoothedOne : LIMITS.noiseInAFunction;
  const isNoisy = warnings.length === 0 && noisiest.noise > (hasFreeFunction ? ofAFunction : LIMITS.noise);
  if (isNoisy) warnings.push(adviceOnNoise(candidate, noisiest, noisiest.noise));
  if (warnings.length === 0 && !(unsolved.unsolved <= LIMITS.unsolved))
    warnings.push(adviceOnError(candidate, unsolved));
  const isZero = warnings.length > 0 && !missing && zeroSolves(candidate, trainedAt, unknowns);
  if (isZero) warnings.unshift(adviceOnZero(candidate));
  const ofForm = faultsOfForm(
    candidate,
    lines.map(({ breaks }) => breaks),
    origins,
    random,
  );
  warnings.push(...ofForm);
  const nearer = warnings.length === 0 ? yield* nearerSolution(candidate, unknowns, random) : undefined;
  if (nearer) warnings.push(adviceOnNearer(candidate, unknowns, nearer.unknowns));

  const isMisstated = Boolean(missing || isZero) || ofForm.length > 0;
  // No change of the network meets a pulse, so the linearised problem does not see it.
  const least =
    isMisstated || freedom || nearer || !hasResiduals
      ? 1
      : Math.max(0, ...judged.map(({ fresh, isPulse }) => (isPulse ? fresh : 0)));
  const relative = errors.map((each) =>
    Number.isNaN(each.relative) ? 1 : Math.min(1, Math.max(least, each.relative)),
  );
  const fits = judged.flatMap(({ fit }) => fit ?? []);
  const remarks = fits.filter(({ isSystematic }) => isSystematic).map(remarkOnFit);
  // A smoothed function passes though it may be several per cent off, which should not go unsaid.
  if (smoothed.length > 0 && noisiest.noise > LIMITS.noiseInAFunction)
    remarks.push(adviceOnNoise(candidate, noisiest, noisiest.noise));
  const noises = judged.flatMap(({ fit, fresh, limit }) =>
    fit && !fit.isSystematic && fresh > TERM_LIMITS.condition && fresh <= limit ? fresh : [],
  );
  const ratios = (areMeasured: boolean): number[] =>
    judged.filter(({ fit }) => Boolean(fit) === areMeasured).map(({ fresh, limit }) => fresh / limit);
  const ofEquations = Math.max(...ratios(false), failed.length > 0 ? 0 : unsolved.unsolved / LIMITS.unsolved);
  return {
    check: {
      ok: warnings.length === 0,
      warnings,
      terms: judged.map(({ term, trained, fresh }) => ({ name: term.name, trained, fresh })),
      estimatedError: Math.max(...relative),
      ...(hasMeasurements(pde) && {
        fit: fits,
        uncertainty: Object.fromEntries(
          pde.fields.map((name, k) => [name, Math.max(...copiesOf(pde, k).map((copy) => relative[copy]))]),
        ),
      }),
    },
    isIllPosed: isMisstated || isNoisy,
    isUndetermined: freedom !== undefined,
    nearer,
    noise: noises.length > 0 ? Math.max(...noises) : undefined,
    excess: ofEquations || Number.POSITIVE_INFINITY,
    misfit: Math.max(0, ...ratios(true)),
    remarks: warnings.length === 0 ? remarks : [],
    spread: least < 1 ? spread : undefined,
  };
}

/** Some of those of each term. */
export const trainedPoints = (pde: Pde, seed: number): Float64Array[] =>
  trainingPoints(pde, seed).map((points, t) =>
    pde.terms[t].kind === "measurements"
      ? points
      : points.subarray(0, Object.keys(pde.domain).length * MAX_TRAINED_POINTS),
  );

/** For a network that was trained on the points of `seed`. */
export function diagnoseNetwork(whole: Pde, seed: number, network: Network, outlook: Outlook): Steps<Diagnosis> {
  const [pde, { weights }] = [withFewMeasurements(whole), network];
  const evaluate = networkAt(architectureOf(pde), weights, pde.derivatives);
  const linearise: Linearise = function* (findings, random) {
    yield;
    return spreadOf(pde, network, findings, random)?.spread;
  };
  return diagnose(pde, evaluate, Object.values(unknownsIn(pde, weights)), trainedPoints(pde, seed), outlook, {
    linearise,
  });
}

/** For a run that was stopped. */
export const unchecked = ({ terms }: Pde): Diagnosis => ({
  check: {
    ok: false,
    warnings: ["The run was stopped before its solution could be checked."],
    terms: terms.map(({ name }) => ({ name, trained: Number.NaN, fresh: Number.NaN })),
    estimatedError: Number.NaN,
  },
  isIllPosed: false,
  isUndetermined: false,
  excess: Number.POSITIVE_INFINITY,
  misfit: Number.POSITIVE_INFINITY,
  remarks: [],
});
