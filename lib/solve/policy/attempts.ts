// What `solve` tries when it is left to choose: the first attempt, and the remedy for each that fails its check.

import { isDiscrete, planeCount } from "../../pde/place";
import { isEquation, isOnABoundary, type Pde, type PdeTerm, type Wave } from "../../pde/types";
import type { Diagnosis } from "../check/check";
import { BUDGET, CAUSAL, POINTS, REMEDY, WINDOWS } from "./constants";
import type { Plan } from "./plan";
import { statedWaves } from "./spectrum";
import { timeAxisOf } from "./time-axis";

/** The settings of a run, but for those that the budget decides. */
export interface Attempt {
  hiddenLayers: number;
  width: number;
  collocationPoints: number;
  automatic: Omit<Plan, "seconds" | "patience">;
}

/** What the user has fixed on the command line. */
export type Sizes = Partial<Omit<Attempt, "automatic">>;

export type Budget = Record<"seconds" | "iterations", number>;

/** Where the user counts iterations and gives no time, the clock must not decide. */
const NO_LIMIT = 1e9;

/** How much longer than usual a run waits for progress, from the seconds that the user has given. */
export function patienceOf(seconds = 0, isOnACard = false): number {
  const [speed, most] = isOnACard ? [BUDGET.speedOfACard, BUDGET.speedOfACard] : [1, BUDGET.maxPatience];
  return Math.min(most, Math.max(1, (speed * seconds) / BUDGET.seconds));
}

/** For all attempts together, from what the user has given. */
export function budgetOf({ seconds, iterations }: Partial<Budget>, weights: number): Budget {
  const growth = (weights * Math.min(weights, BUDGET.linearFromWeights)) / BUDGET.usualWeights ** 2;
  const usual = Math.round(BUDGET.seconds * Math.max(1, growth));
  return {
    seconds: seconds ?? (iterations === undefined ? usual : NO_LIMIT),
    iterations: iterations ?? Math.ceil(patienceOf(seconds)) * BUDGET.iterations,
  };
}

export const allowsRemedy = (made: number, left: Budget, whole: Budget): boolean =>
  made < REMEDY.maxAttempts &&
  left.seconds >= REMEDY.minShareLeft * whole.seconds &&
  left.iterations >= REMEDY.minShareLeft * whole.iterations;

export const allowsWindows = ({ seconds, iterations }: Budget): boolean =>
  seconds >= WINDOWS.few * WINDOWS.minSeconds && iterations >= WINDOWS.few * WINDOWS.iterations;

const inHundreds = (count: number): number => 100 * Math.ceil(count / 100);

function conditionPoints(pde: Pde, term: PdeTerm): number[] {
  if (!isOnABoundary(term)) return [];
  const axes = Object.keys(pde.domain).length;
  const chosen = POINTS.onAPlane[axes - 1] * planeCount(term);
  return [term.hasOwnCount || isDiscrete(pde, term) ? term.points : Math.max(term.points, chosen)];
}

export function firstAttempt(pde: Pde, fixed: Sizes, iterations: number): Attempt {
  const [equations, waves] = [pde.terms.filter(isEquation), statedWaves(pde)];
  const axes = Object.keys(pde.domain).length;
  const chosen = POINTS.equation[axes - 1] / Math.sqrt(equations.length);
  return {
    hiddenLayers: pde.network.hiddenLayers,
    width: pde.network.width,
    collocationPoints: pde.given.points ? equations[0].points : inHundreds(chosen),
    ...fixed,
    automatic: {
      marching: timeAxisOf(pde)
        ? Math.min(
            axes === 1 ? CAUSAL.iterations.onAnInterval : CAUSAL.iterations.otherwise,
            Math.floor(iterations / CAUSAL.timesInARun),
          )
        : 0,
      balances: !pde.given.weights,
      conditionPoints: pde.terms.flatMap((term) => conditionPoints(pde, term)),
      attempt: 0,
      ...(waves.length > 0 && { waves }),
    },
  };
}

/** Nothing if the fault is in the problem as it is stated, which no training fixes. `waves` are those that are known now. */
export function remedyFor(
  pde: Pde,
  fixed: Sizes,
  last: Attempt,
  { nearer, isIllPosed, isUndetermined }: Diagnosis,
  waves: Wave[],
  attempt: number,
): Attempt | undefined {
  const plan = { ...last.automatic, attempt };
  if (nearer) return { ...last, automatic: { ...plan, marching: 0, aim: nearer } };
  // A span that grew too fast can end on an unstable solution, which looks undetermined.
  if (isIllPosed || (isUndetermined && plan.marching === 0)) return undefined;
  if (waves.length > (plan.waves?.length ?? 0)) return { ...last, automatic: { ...plan, waves } };
  const keepsPoints = pde.given.points || fixed.collocationPoints !== undefined;
  return {
    ...last,
    collocationPoints: keepsPoints ? last.collocationPoints : inHundreds(REMEDY.points * last.collocationPoints),
    automatic: { ...plan, marching: REMEDY.marching * plan.marching },
  };
}
