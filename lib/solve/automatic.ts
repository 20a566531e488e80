// Solves a PDE as it is written: attempt after attempt, until one passes the check or the budget is spent. Each attempt
// is an ordinary run, so it is stored, resumed and verified like any other.

import { gnRsav } from "../optimize/gauss-newton/gn-rsav";
import type { Pde } from "../pde/types";
import type { ProblemDefinition } from "../problems/problem";
import { type PerformOptions, runOne } from "../runs/perform";
import { planIfAccepted, planRuns } from "../runs/plan";
import { describeCarryOver, isOfToday } from "../runs/revisions";
import type { Run } from "../runs/run";
import { definitionOf, planOf, type RunRequest, type RunSpec, withDefinition } from "../runs/spec";
import { runsLike } from "../runs/store/store";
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
  remedyFor,
  type Sizes,
  withFindings,
} from "./policy/attempts";
import { breaksOf } from "./policy/breaks";
import { windowAxisOf } from "./policy/windows";
import { checkedSolution, type Solution, solutionInWindows } from "./solution";

export interface AutomaticRequest extends Pick<RunRequest, "problem" | "seed"> {
  settings?: Sizes;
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

/** The attempts that the same call has stored in `out`, under any revision. */
function storedAttempts(first: RunSpec, fixed: Sizes, out?: string): ReturnType<typeof runsLike> {
  const { fingerprint, exactFingerprint } = first.problem.settings;
  const { seconds, patience } = attemptOf(first).automatic;
  return (out === undefined ? [] : runsLike(out, first)).filter(({ spec }) => {
    const plan = planOf(spec);
    if (!plan) return false;
    // A later attempt has what the earlier ones left of the budget.
    const fits =
      plan.attempt === 0
        ? plan.seconds === seconds && spec.iterations === first.iterations
        : plan.seconds <= seconds && spec.iterations <= first.iterations;
    const same = Object.entries({ fingerprint, exactFingerprint, ...fixed });
    return fits && plan.patience === patience && same.every(([name, value]) => spec.problem.settings[name] === value);
  });
}

/** The attempt that was left unfinished under an earlier revision, or has gone on from such a one, and those before it. */
function carriedAttempts(first: RunSpec, fixed: Sizes, out?: string): { start: RunSpec; before: Run[] } {
  const stored = storedAttempts(first, fixed, out);
  const start = stored.find((run) => (isOfToday(run.spec) ? run.carriedOver : "snapshot" in run))?.spec ?? first;
  const before = Array.from({ length: attemptOf(start).automatic.attempt }, (_, attempt) =>
    stored.find((run) => !isOfToday(run.spec) && planOf(run.spec)?.attempt === attempt),
  ).flatMap((run) =>
    run && "result" in run
      ? { ...run, spec: withDefinition(run.spec, definitionOf(first)), origin: "recorded" as const }
      : [],
  );
  return { start, before };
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
  const nameOf = ({ run }: Tried): string => `Attempt ${attemptOf(run.spec).automatic.attempt + 1}`;
  const attempts = all.map((each, k) =>
    `${nameOf(each)} ${describeAttempt(tried[k])} ${describeCarryOver(each.run)}`.trimEnd(),
  );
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
  const { problem, seed, settings: fixed = {} } = request;
  const pde = definition.pde?.(fixed) as Pde;
  const { patience, ...budget } = budgetOf(request, definition.size(fixed));
  function requestOf(attempt: Attempt, { seconds, iterations }: Budget): RunRequest {
    const settings = { ...attempt, automatic: { ...attempt.automatic, seconds, patience } };
    return { problem, settings, method: gnRsav(), iterations, seed };
  }
  const time = allowsWindows(budget) ? windowAxisOf(pde) : undefined;
  const [first] = await planRuns([requestOf(firstAttempt(pde, fixed, budget.iterations), budget)], options);
  const { start, before } = carriedAttempts(first, fixed, options.out);
  const left = { seconds: attemptOf(start).automatic.seconds, iterations: start.iterations };
  const all: Tried[] = [];
  const isAborted = (): boolean => options.signal?.aborted === true;

  async function diagnosed(run: Run): Promise<Tried> {
    const earlier = all.flatMap((each) => (each.chain ? [] : each.run));
    return { run, diagnosis: (await diagnosisOf(run, options, earlier)) as Diagnosis };
  }
  async function perform(attempt: Attempt, allowed: Budget): Promise<Run> {
    const run = await runOne(
      requestOf(attempt, allowed),
      attempt.automatic.window ? { ...options, onRun: undefined } : options,
    );
    left.seconds = Math.round(10 * (left.seconds - run.result.seconds)) / 10;
    left.iterations -= run.result.iterations;
    return run;
  }

  for (const run of before) all.push(await diagnosed(run));
  let attempt: Attempt | undefined = attemptOf(start);
  const breaks = time ? breaksOf(pde, time.axis) : [];
  if (breaks.length === 0 || start !== first) all.push(await diagnosed(await perform(attempt, left)));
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
