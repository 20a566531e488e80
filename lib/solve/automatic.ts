// Solves a PDE as it is written: attempt after attempt, until one passes the check or the budget is spent. Each attempt
// is an ordinary run, so it is stored, resumed and verified like any other.

import { UsageError } from "../base/errors";
import { gnRsav } from "../optimize/gauss-newton/gn-rsav";
import type { Pde } from "../pde/types";
import type { ProblemDefinition } from "../problems/problem";
import { type PerformOptions, runOne } from "../runs/perform";
import { stepsOnACard } from "../runs/placement";
import { planIfAccepted } from "../runs/plan";
import type { Run } from "../runs/run";
import type { RunRequest } from "../runs/spec";
import type { RunRecord } from "../runs/store/formats";
import { type AttemptSummary, attemptOf, describeAttempt, summaryOf, type Tried } from "./attempt-summary";
import { attemptInWindows, mayGainByWindows } from "./chain";
import type { Diagnosis } from "./check/check";
import { diagnosisOf, pdeOf } from "./diagnosis";
import {
  type Attempt,
  allowsRemedy,
  allowsWindows,
  type Budget,
  budgetOf,
  firstAttempt,
  patienceOf,
  remedyFor,
  type Sizes,
  withFindings,
} from "./policy/attempts";
import { breaksOf } from "./policy/breaks";
import { windowAxisOf } from "./policy/windows";
import { checkedSolution, type Solution, solutionInWindows } from "./solution";

export interface AutomaticRequest extends Pick<RunRequest, "problem" | "seed"> {
  settings?: Sizes;
  /** An attempt of an earlier solve. The first attempt is then like it, and starts at its weights. */
  from?: RunRecord;
  iterations?: number;
  seconds?: number;
}

export interface Outcome {
  /** For windows, it has the last one's weights, and the totals of all. */
  run: Run;
  /** These two are there if the problem is a PDE. */
  solution?: Solution;
  diagnosis?: Diagnosis;
  tried: AttemptSummary[];
  /** The same in sentences. */
  attempts: string[];
}

/** It keeps the network and what was found out about the solution. A span that has grown whole stays so. */
function attemptAfter({ spec, result }: RunRecord, first: Attempt): Attempt {
  const { window, waves, kinks, corners, attempt, marching } = attemptOf(spec).automatic;
  if (window)
    throw new UsageError(
      "from holds only one window of a solve, from which the whole span cannot start. Leave it out.",
    );
  const automatic = { ...first.automatic, waves, kinks, corners, attempt: attempt + 1 };
  return { ...first, automatic: result.iterations < marching ? automatic : { ...automatic, marching: 0 } };
}

/** To pass comes first, and then to solve the equations. Otherwise a fit would win by bending them towards the measurements. */
function isBetter({ diagnosis: one }: Tried, { diagnosis: other }: Tried): boolean {
  if (one.check.ok !== other.check.ok) return one.check.ok;
  if (one.check.ok) return Number(one.check.estimatedError) < Number(other.check.estimatedError);
  const areSolved = one.excess <= 1 && other.excess <= 1;
  return areSolved && one.misfit !== other.misfit ? one.misfit < other.misfit : one.excess < other.excess;
}

function outcomeOf(pde: Pde, all: Tried[], isAborted: boolean, remarks: string[]): Outcome {
  const last = all[all.length - 1];
  const best = isAborted ? last : all.reduce((a, b) => (isBetter(b, a) ? b : a));
  const tried = all.map((each) => summaryOf(pde, each, each === best));
  const before = attemptOf(all[0].run.spec).automatic.attempt;
  const nameOf = (each: Tried): string => `Attempt ${before + all.indexOf(each) + 1}`;
  const attempts = all.map((each, k) => `${nameOf(each)} ${describeAttempt(tried[k])}`);
  const isCompared = all.length > 1 && !isAborted && !(best === last && best.diagnosis.check.ok);
  attempts.push(...remarks, ...(isCompared ? [`${nameOf(best)} came closest, and is the result.`] : []));
  const { run, chain, diagnosis } = best;
  const solution = chain
    ? solutionInWindows(pde, chain.windows, diagnosis.check)
    : checkedSolution(run, diagnosis.check);
  return { run, solution, diagnosis, tried, attempts };
}

/** One network for the whole span, then windows if they may do better, and then remedies until one passes. */
export async function solveAutomatically(
  definition: ProblemDefinition,
  request: AutomaticRequest,
  options: PerformOptions,
): Promise<Outcome> {
  const { problem, from, seed = from?.spec.seed, settings: fixed = {} } = request;
  const pde = definition.pde?.(fixed) as Pde;
  const budget = budgetOf(request, definition.size(fixed));
  const { features: _features, ...sizes } = (from && definition.settingsAfter?.(from.spec.problem.settings)) ?? {};
  const first = firstAttempt(pde, { ...sizes, ...fixed }, budget.iterations);
  const { automatic: _plan, ...firstSizes } = first;
  const patience = patienceOf(request.seconds, stepsOnACard(definition.pde?.(firstSizes) as Pde, options.engine));
  function requestOf(attempt: Attempt, { seconds, iterations }: Budget): RunRequest {
    const settings = { ...attempt, automatic: { ...attempt.automatic, seconds, patience } };
    return { problem, settings, method: gnRsav(), iterations, seed };
  }
  const time = allowsWindows(budget) ? windowAxisOf(pde) : undefined;
  const left = { ...budget };
  const all: Tried[] = [];
  const isAborted = (): boolean => options.signal?.aborted === true;

  async function diagnosed(run: Run): Promise<Tried> {
    const earlier = all.flatMap((each) => (each.chain ? [] : each.run));
    return { run, diagnosis: (await diagnosisOf(run, options, earlier)) as Diagnosis };
  }
  async function perform(attempt: Attempt, allowed: Budget, start?: RunRecord): Promise<Run> {
    const run = await runOne(
      { ...requestOf(attempt, allowed), from: start },
      attempt.automatic.window ? { ...options, onRun: undefined } : options,
    );
    left.seconds = Math.round(10 * (left.seconds - run.result.seconds)) / 10;
    left.iterations -= run.result.iterations;
    return run;
  }

  let attempt: Attempt | undefined = from ? attemptAfter(from, first) : first;
  const breaks = time ? breaksOf(pde, time.axis) : [];
  if (breaks.length === 0 || from) all.push(await diagnosed(await perform(attempt, left, from)));
  if (time) {
    const trainer = {
      perform,
      // The usual limit on iterations is meant for one network.
      left: () => ({ ...left, iterations: request.iterations ? left.iterations : Number.POSITIVE_INFINITY }),
      limit: request.iterations && !request.seconds ? ("iterations" as const) : ("seconds" as const),
    };
    while (!isAborted() && mayGainByWindows(pde, all, patience, trainer.left()))
      all.push(await attemptInWindows(pde, { ...time, breaks, patience }, attempt, all, trainer, options));
  }
  for (;;) {
    const { run, chain, diagnosis } = all[all.length - 1];
    const isOver =
      all.some((each) => each.diagnosis.check.ok) || isAborted() || (!chain && run.result.stop === "iterations");
    if (isOver || !allowsRemedy(all.length, left, budget)) return outcomeOf(pde, all, isAborted(), []);
    attempt = remedyFor(
      pde,
      fixed,
      attempt,
      diagnosis,
      chain ? undefined : withFindings(attempt, pdeOf(run) as Pde, run.result.x),
      all.length,
    );
    if (!attempt) return outcomeOf(pde, all, false, []);
    // More points may no longer fit, and what has been found must not be lost.
    if (!(await planIfAccepted(requestOf(attempt, left), options)))
      return outcomeOf(pde, all, false, ["The next attempt would not fit in memory, so it was not made."]);
    all.push(await diagnosed(await perform(attempt, left)));
  }
}
