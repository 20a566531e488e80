// Solves a PDE as it is written: attempt after attempt, until one passes the check or the budget is spent. Each attempt
// is an ordinary run, so it is stored, resumed and verified like any other.
import type { Diagnosis, SolutionCheck } from "../check/check";
import { formatDuration } from "../display/progress";
import { formatValue } from "../display/table";
import { gnRsav } from "../optimize/gauss-newton/gn-rsav";
import type { StopReason } from "../optimize/types";
import type { Pde } from "../pde/types";
import { diagnosisOf } from "../runs/diagnosis";
import { type PerformOptions, runOne } from "../runs/perform";
import { planIfAccepted, planRuns } from "../runs/plan";
import type { ProblemDefinition } from "../runs/problems/problem";
import { describeCarryOver, isOfToday } from "../runs/revisions";
import type { Run } from "../runs/run";
import { definitionOf, planOf, type RunRequest, type RunSpec, withDefinition } from "../runs/spec";
import { runsLike } from "../runs/store/store";
import {
  type Attempt,
  allowsRemedy,
  type Budget,
  budgetOf,
  firstAttempt,
  remedyFor,
  type Sizes,
} from "../training/attempts";
import { marchOf } from "../training/march";
import type { Plan } from "../training/plan";

export interface AutomaticRequest extends Pick<RunRequest, "problem" | "seed"> {
  settings?: Sizes;
  iterations?: number;
  seconds?: number;
}

/** One attempt of an automatic solve. */
export interface AttemptSummary {
  hiddenLayers: number;
  width: number;
  /** Of each equation. */
  collocationPoints: number;
  /** Whether the weights of the terms were chosen, and not given. */
  balanced: boolean;
  /** If it was trained forward from a state: along which axis, and in at least how many iterations. */
  march?: { axis: string; iterations: number };
  iterations: number;
  seconds: number;
  stop: StopReason;
  check: SolutionCheck;
  /** The largest residual of measurements that was taken for noise, relative to their size. */
  noise?: number;
  /** Whether it is the solution. */
  chosen: boolean;
  /** Its record, if the solve has an `out`. */
  file?: string;
}

export interface Outcome {
  run: Run;
  /** If the problem is a PDE. */
  diagnosis?: Diagnosis;
  tried: AttemptSummary[];
  /** The same in sentences. */
  attempts: string[];
}

interface Tried {
  run: Run;
  diagnosis: Diagnosis;
}

const attemptOf = ({ problem }: RunSpec): Attempt & { automatic: Plan } => problem.settings as never;

function summaryOf(
  pde: Pde,
  { run: { spec, result, file }, diagnosis: { check, noise } }: Tried,
  chosen: boolean,
): AttemptSummary {
  const [{ hiddenLayers, width, collocationPoints, automatic }, { iterations, seconds, stop }] = [
    attemptOf(spec),
    result,
  ];
  const along = automatic.marching > 0 ? marchOf(pde) : undefined;
  const march = along && { axis: Object.keys(pde.domain)[along.axis], iterations: automatic.marching };
  return {
    hiddenLayers,
    width,
    collocationPoints,
    balanced: automatic.balances,
    march,
    iterations,
    seconds,
    stop,
    check,
    noise,
    chosen,
    file,
  };
}

function describe({ march, noise, ...tried }: AttemptSummary): string {
  const weights = tried.balanced ? "balanced weights" : "your weights";
  const span = march ? `, a span of ${march.axis} that grew in ${march.iterations} iterations or more` : "";
  const verdict = Number.isNaN(tried.check.estimatedError) ? "was not made" : tried.check.ok ? "passed" : "failed";
  const remark = noise ? `, taking a misfit of ${formatValue(100 * noise)}% for noise in the measurements` : "";
  return (
    `had ${tried.hiddenLayers} × ${tried.width} neurons, ${tried.collocationPoints} points, ${weights}${span}. It took ` +
    `${tried.iterations} iterations in ${formatDuration(tried.seconds)}, and the check ${verdict}${remark}.`
  );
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

/** The first attempt that passes, or else the one that comes closest. */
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
  const [first] = await planRuns([requestOf(firstAttempt(pde, fixed, budget.iterations), budget)], options);
  const { start, before } = carriedAttempts(first, fixed, options.out);
  const all: Tried[] = [];
  async function diagnose(run: Run): Promise<Diagnosis> {
    const diagnosis = (await diagnosisOf(
      run,
      options,
      all.map((each) => each.run),
    )) as Diagnosis;
    all.push({ run, diagnosis });
    return diagnosis;
  }
  const left = { seconds: attemptOf(start).automatic.seconds, iterations: start.iterations };
  let isTooLarge = false;
  for (const run of before) await diagnose(run);
  for (let attempt: Attempt | undefined = attemptOf(start); attempt && !isTooLarge; ) {
    const run = await runOne(requestOf(attempt, left), options);
    const diagnosis = await diagnose(run);
    left.seconds = Math.floor(left.seconds - run.result.seconds);
    left.iterations -= run.result.iterations;
    const isOver = diagnosis.check.ok || options.signal?.aborted || run.result.stop === "iterations";
    attempt =
      isOver || !allowsRemedy(attempt.automatic.attempt + 1, left, budget)
        ? undefined
        : remedyFor(pde, fixed, attempt, diagnosis);
    // More points may no longer fit, and what has been found must not be lost.
    isTooLarge = attempt !== undefined && !(await planIfAccepted(requestOf(attempt, left), options));
  }
  const last = all[all.length - 1];
  const isCompared = all.length > 1 && !last.diagnosis.check.ok && !options.signal?.aborted;
  const best = isCompared ? all.reduce((a, b) => (b.diagnosis.excess < a.diagnosis.excess ? b : a)) : last;
  const tried = all.map((each) => summaryOf(pde, each, each === best));
  const nameOf = ({ run }: Tried): string => `Attempt ${attemptOf(run.spec).automatic.attempt + 1}`;
  const attempts = all.map((each, k) =>
    `${nameOf(each)} ${describe(tried[k])} ${describeCarryOver(each.run)}`.trimEnd(),
  );
  if (isTooLarge) attempts.push("The next attempt would not fit in memory, so it was not made.");
  if (isCompared) attempts.push(`${nameOf(best)} came closest, and is the result.`);
  return { ...best, tried, attempts };
}
