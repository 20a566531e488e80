// What `solve` tries when it is left to choose: the first attempt, and the remedy for each that fails its check.

import { isDiscrete, planeCount } from "../../pde/place";
import { isEquation, isOnABoundary, type Pde, type PdeTerm } from "../../pde/types";
import type { Diagnosis } from "../check/check";
import { BUDGET, CAUSAL, POINTS, REMEDY, WINDOWS } from "./constants";
import { cornersAfter } from "./corners";
import type { Plan } from "./plan";
import { statedWaves, wavesAfter } from "./spectrum";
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

/** With the waves and the corners that the residuals of its network show, unless it had them all. */
export function withFindings(last: Attempt, pde: Pde, weights: Float64Array): Attempt | undefined {
  const { waves = [], corners } = last.automatic;
  const found = { waves: wavesAfter(pde, weights), corners: corners ? [] : cornersAfter(pde, weights) };
  const news = {
    ...(found.waves.length > waves.length && { waves: found.waves }),
    ...(found.corners.length > 0 && { corners: found.corners }),
  };
  return Object.keys(news).length > 0 ? { ...last, automatic: { ...last.automatic, ...news } } : undefined;
}

/** Nothing if the fault is in the problem as it is stated, which no training fixes. `informed` is from `withFindings`. */
export function remedyFor(
  pde: Pde,
  fixed: Sizes,
  last: Attempt,
  diagnosis: Diagnosis,
  informed: Attempt | undefined,
  attempt: number,
): Attempt | undefined {
  if (diagnosis.nearer)
    return { ...last, automatic: { ...last.automatic, marching: 0, aim: diagnosis.nearer, attempt } };
  const { hiddenLayers, width, collocationPoints } = last;
  const plan = (informed ?? last).automatic;
  // A span that grew too fast can end on an unstable solution, which looks undetermined.
  if (diagnosis.isIllPosed || (diagnosis.isUndetermined && plan.marching === 0)) return undefined;
  const keepsNetwork = informed || pde.given.network || fixed.width !== undefined || fixed.hiddenLayers !== undefined;
  // The points that are graded towards corners would be missing elsewhere.
  const keepsPoints = (informed && !plan.corners) || pde.given.points || fixed.collocationPoints !== undefined;
  return {
    hiddenLayers,
    width: keepsNetwork ? width : Math.round(REMEDY.width * width),
    collocationPoints: keepsPoints ? collocationPoints : inHundreds(REMEDY.points * collocationPoints),
    automatic: { ...plan, marching: (informed ? 1 : REMEDY.marching) * plan.marching, attempt },
  };
}
