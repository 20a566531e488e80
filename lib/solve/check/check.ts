// Does a trained network solve its PDE? Judged on points that training never saw, and without the exact solution.

import type { Steps } from "../../base/steps";
import { networkAt } from "../../network/evaluate";
import { residualOfTerm } from "../../pde/kinds";
import { copiesOf } from "../../pde/materials";
import { architectureOf, unknownsIn } from "../../pde/model";
import { hasMeasurements, isEquation, type Pde } from "../../pde/types";
import { valueCount } from "../../pde/variables";
import { describeFinding, type Training } from "./advice";
import { coefficientJumps, lostFlux } from "./coefficients";
import { measurementsStandIn } from "./conditions";
import { type Evidence, evidenceOf, type Linearise, type Trained } from "./evidence";
import { type Finding, MISSTATED } from "./finding";
import { type Fit, isDoubtful, NEGLIGIBLE_MISFIT, withFewMeasurements } from "./fit";
import type { Spread } from "./linearised";
import { nearerSolution, type OtherSolution } from "./nearer";
import { type Network, networkSpread } from "./network";
import { type JudgedTerm, unmetTerms } from "./terms";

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
  /** What the warnings say, as data. */
  findings: Finding[];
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

type Check = (evidence: Evidence) => Finding[];

/** The field in which that part of the error is largest, if it is above the limit. */
function errorAbove(limit: number, kind: "noise" | "error", { errors }: Evidence): Finding[] {
  const worst = errors.reduce((a, b) => (b[kind] > a[kind] ? b : a));
  return worst[kind] <= limit ? [] : [{ kind, field: worst.field, where: worst.where, size: worst[kind] }];
}

function noiseLimitOf({ candidate: { pde }, gap, smoothed }: Evidence): number {
  const hasFreeFunction =
    (gap && Object.keys(pde.domain).length > 1) || pde.terms.filter(isEquation).length < pde.fields.length;
  if (!hasFreeFunction) return LIMITS.noise;
  return smoothed.length > 0 && !gap ? LIMITS.noiseInASmoothedOne : LIMITS.noiseInAFunction;
}

/** Whether fields of 0 meet every equation and condition. An ansatz may rule them out. */
function zeroSolves({ candidate: { pde }, trainedOn }: Evidence): boolean {
  const isMet = pde.terms.every((term, t) => {
    const residual = residualOfTerm(pde, term);
    return trainedOn[t].every(
      ({ point, values }, index) => residual({ point, values: [...values].fill(0, 0, valueCount(pde)) }, index) === 0,
    );
  });
  return isMet && !pde.ansatz;
}

const OF_THE_SOLUTION: Check[] = [
  // No training cures these two, and they spoil the other terms.
  ({ judged }) => unmetTerms(judged).filter(({ kind }) => kind === "notFinite" || kind === "pulse"),
  ({ judged }) => unmetTerms(judged),
  ({ freedom }) => (freedom ? [freedom] : []),
  (evidence) => errorAbove(noiseLimitOf(evidence), "noise", evidence),
  (evidence) => errorAbove(LIMITS.unsolved, "error", evidence),
];

const firstFindings = (checks: Check[], evidence: Evidence): Finding[] =>
  checks.reduce<Finding[]>((found, check) => (found.length > 0 ? found : check(evidence)), []);

/** Each presumes that those before it have passed, so the first that finds anything names the cause. */
const CHECKS: Check[] = [
  ({ gap, candidate, samples, random }) => (gap && !measurementsStandIn(candidate, samples, random) ? [gap] : []),
  ({ candidate, origins, samples }) => coefficientJumps(candidate, origins, samples),
  ({ candidate, random }) => lostFlux(candidate, random),
  ({ breaks }) => breaks.slice(0, 1),
  (evidence) => (zeroSolves(evidence) && firstFindings(OF_THE_SOLUTION, evidence).length > 0 ? [{ kind: "zero" }] : []),
  ...OF_THE_SOLUTION,
];

/** Of a solution that passes. */
const remarksOn: Check = (evidence) => [
  ...evidence.judged.flatMap(({ term, fit }) =>
    fit?.isSystematic ? { kind: "bias" as const, term, size: fit.relative } : [],
  ),
  ...evidence.judged.flatMap(({ term, fit }) =>
    fit && isDoubtful(fit) ? { kind: "fewMeasurements" as const, term, size: fit.relative } : [],
  ),
  // A smoothed function passes though it may be several per cent off, which should not go unsaid.
  ...(evidence.smoothed.length > 0 ? errorAbove(LIMITS.noiseInAFunction, "noise", evidence) : []),
];

const excessOf = (terms: JudgedTerm[]): number => Math.max(0, ...terms.map(({ fresh, limit }) => fresh / limit));

export function* diagnose(trained: Trained, training: Training): Steps<Diagnosis> {
  const { pde, unknowns } = trained;
  const evidence = yield* evidenceOf(trained, training.isAutomatic);
  const { candidate, samples, random, judged, errors, spread } = evidence;
  const findings = firstFindings(CHECKS, evidence);
  const named = (values: number[]): Pde["unknowns"] => unknownsIn(pde, Float64Array.from(values));
  const nearer = findings.length === 0 ? yield* nearerSolution(candidate, samples, random) : undefined;
  if (nearer) findings.push({ kind: "nearer", unknowns: named(nearer.unknowns) });

  const has = (...kinds: Finding["kind"][]): boolean => findings.some(({ kind }) => kinds.includes(kind));
  const describe = (finding: Finding): string => describeFinding(pde, named(unknowns), training, finding);
  const isArbitrary = has(...MISSTATED, "notFinite", "freeField", "freeUnknowns", "nearer");
  // No change of the network meets a pulse, so the linearised problem does not see it.
  const least = isArbitrary ? 1 : Math.max(0, ...judged.map(({ fresh, isPulse }) => (isPulse ? fresh : 0)));
  const relative = errors.map((each) => (each.relative < 1 ? Math.min(1, Math.max(least, each.relative)) : 1));
  const measured = judged.filter(({ fit }) => fit);
  const noises = measured.flatMap(({ fit, fresh, limit }) =>
    !fit?.isSystematic && fresh > NEGLIGIBLE_MISFIT && fresh <= limit ? fresh : [],
  );
  // A linearisation tells the error only near a solution.
  const implied = unmetTerms(judged).length > 0 ? [] : errors.map(({ error }) => error / LIMITS.unsolved);
  return {
    check: {
      ok: findings.length === 0,
      warnings: findings.map(describe),
      terms: judged.map(({ term, trained, fresh }) => ({ name: term.name, trained, fresh })),
      estimatedError: Math.max(...relative),
      ...(hasMeasurements(pde) && {
        fit: measured.flatMap(({ fit }) => fit ?? []),
        uncertainty: Object.fromEntries(
          pde.fields.map((name, k) => [name, Math.max(...copiesOf(pde, k).map((copy) => relative[copy]))]),
        ),
      }),
    },
    findings,
    isIllPosed: has(...MISSTATED, "noise"),
    isUndetermined: has("freeField", "freeUnknowns"),
    nearer,
    noise: noises.length > 0 ? Math.max(...noises) : undefined,
    excess: Math.max(excessOf(judged.filter(({ fit }) => !fit)), ...implied) || Number.POSITIVE_INFINITY,
    misfit: excessOf(measured),
    remarks: findings.length === 0 ? remarksOn(evidence).map(describe) : [],
    spread: least < 1 ? spread : undefined,
  };
}

/** For a network that was trained on the points of `seed`. */
export function diagnoseNetwork(whole: Pde, seed: number, network: Network, training: Training): Steps<Diagnosis> {
  const pde = withFewMeasurements(whole);
  const evaluate = networkAt(architectureOf(pde), network.weights, pde.derivatives);
  const linearise: Linearise = function* (_, residuals, random) {
    yield;
    return networkSpread(pde, network, residuals, random);
  };
  const unknowns = Object.values(unknownsIn(pde, network.weights));
  return diagnose({ pde, evaluate, unknowns, seed, linearise }, training);
}

/** For a run that was stopped. */
export const unchecked = ({ terms }: Pde): Diagnosis => ({
  check: {
    ok: false,
    warnings: ["The run was stopped before its solution could be checked."],
    terms: terms.map(({ name }) => ({ name, trained: Number.NaN, fresh: Number.NaN })),
    estimatedError: Number.NaN,
  },
  findings: [],
  isIllPosed: false,
  isUndetermined: false,
  excess: Number.POSITIVE_INFINITY,
  misfit: Number.POSITIVE_INFINITY,
  remarks: [],
});
