// A chain of windows as one attempt: one solution, one check and one run.

import { addScaled } from "../numerics/vector";
import type { HistoryRow, Result } from "../optimize/types";
import { pointList } from "../pde/points";
import type { Pde } from "../pde/types";
import { namedCoordinates } from "../pde/variables";
import { truthsOf, worstOf } from "../problems/field-errors";
import { summariseError } from "../problems/test-error";
import type { PerformOptions } from "../runs/perform";
import type { Run } from "../runs/run";
import type { Tried } from "./attempt-summary";
import { diagnosisOfWindows, pdeOf } from "./diagnosis";
import { type Attempt, allowsWindows, type Budget } from "./policy/attempts";
import { kinksAmong } from "./policy/breaks";
import { REMEDY, WINDOWS } from "./policy/constants";
import { cornersAfter } from "./policy/corners";
import type { Plan, Window } from "./policy/plan";
import { goalOf } from "./policy/termination";
import type { TimeAxis } from "./policy/time-axis";
import { type Solution, solutionInWindows } from "./solution";
import { type Chain, type Course, solveInWindows, type Trainer } from "./time-marching";

function metricsOf(pde: Pde, solution: Solution): Record<string, number> {
  const truths = truthsOf(pde);
  if (!truths) return {};
  const found = pointList(pde, truths.points).map(namedCoordinates(pde.domain)).map(solution.at) as Record<
    string,
    number
  >[];
  const errors = truths.fields.map(({ field, values }) =>
    summariseError(
      addScaled(
        Float64Array.from(found, (at) => at[pde.fields[field]]),
        -1,
        values,
      ),
      values,
    ),
  );
  return worstOf(pde, truths, errors);
}

const TOTALS = ["seconds", "gradients", "hessianProducts", "sketches"] as const;

/** The last window's, with the totals of all the runs. Its history has a row for the end of each, and the last has the whole span's errors. */
function resultOf({ windows, runs }: Chain, metrics: Record<string, number>): Result {
  const history: HistoryRow[] = [];
  for (const { result } of runs) {
    const before = history.at(-1);
    const totals = Object.fromEntries(TOTALS.map((name) => [name, result[name] + (before?.[name] ?? 0)]));
    history.push({
      iteration: result.iterations + (before?.iteration ?? 0),
      value: result.value,
      ...totals,
    } as HistoryRow);
  }
  const last = windows[windows.length - 1].result;
  const { iteration: iterations, ...totals } = Object.assign(history[history.length - 1], { value: last.value });
  history[history.length - 1].metrics = metrics;
  const isConverged = windows.every(({ result }) => result.stop === "converged");
  const ending = {
    stop: isConverged ? "converged" : "iterations",
    message: `It covered the span in ${windows.length} windows.`,
  } as const;
  return { ...last, ...totals, iterations, history, ...(last.stop !== "aborted" && ending) };
}

async function judged(
  pde: Pde,
  chain: Chain,
  limit: keyof Budget,
  left: Budget,
  options: PerformOptions,
): Promise<Tried> {
  const { windows, runs } = chain;
  const result = resultOf(chain, metricsOf(pde, solutionInWindows(pde, windows)));
  const { file, ...last } = windows[windows.length - 1];
  const run: Run = {
    ...last,
    result,
    origin: runs.every(({ origin }) => origin === last.origin) ? last.origin : "resumed",
  };
  options.onRun?.({ ...run, file }, 1, 1);
  // A window also ends at a limit of its own. The budget is to blame only if less is left than the chain took.
  const isCutShort = result.stop === "iterations" && left[limit] < result[limit];
  const training = { isAutomatic: true, ...(isCutShort && { cutShortBy: limit }) };
  return { run, chain: { windows }, diagnosis: await diagnosisOfWindows(pde, windows, training, options) };
}

/** After the `earlier` attempts, with this budget left. */
export function mayGainByWindows({ domain }: Pde, earlier: Tried[], patience: number, left: Budget): boolean {
  const last = earlier.at(-1);
  if (!last) return true;
  const { check, isIllPosed } = last.diagnosis;
  if (isIllPosed || !allowsWindows(left)) return false;
  const { goodEnough, again } = WINDOWS;
  const error = check.ok ? Number(check.estimatedError) : 1;
  const areWindowsCheap = Object.keys(domain).length === 1 || patience > 1;
  if (!last.chain) return error > (areWindowsCheap ? goodEnough.onAnInterval : goodEnough.otherwise);
  const { seconds, iterations } = last.run.result;
  const isAffordable = left.seconds > again.cost * seconds && left.iterations > again.cost * iterations;
  return error > again.error && isAffordable && earlier.length < REMEDY.maxAttempts - 1;
}

/** What one network for the whole span has shown of the start. */
function singularitiesAfter(pde: Pde, time: number, [first, ...chains]: Tried[]): Pick<Plan, "corners" | "kinks"> {
  const corners = first && !first.chain ? cornersAfter(pdeOf(first.run) as Pde, first.run.result.x) : [];
  // A logarithm gives the network a freedom that may be why a chain has failed.
  const kinks = chains.every(({ diagnosis }) => diagnosis.check.ok) ? kinksAmong(pde, corners, time) : [];
  return { ...(corners.length > 0 && { corners }), ...(kinks.length > 0 && { kinks }) };
}

/** With the sizes of `like`. Each later chain has a lower goal. `limit` is the option that the budget comes from. */
export async function attemptInWindows(
  pde: Pde,
  { patience, ...span }: TimeAxis & Pick<Course, "breaks"> & Pick<Plan, "patience">,
  like: Attempt,
  earlier: Tried[],
  { perform, left, limit }: Trainer<Attempt> & { limit: keyof Budget },
  options: PerformOptions,
): Promise<Tried> {
  const last = earlier.at(-1);
  const goal = goalOf({ patience, attempt: earlier.filter(({ chain }) => chain).length });
  const singularities = singularitiesAfter(pde, span.axis, earlier);
  const within = (window: Window): Attempt => ({
    ...like,
    automatic: { ...like.automatic, ...singularities, marching: 0, attempt: earlier.length, window },
  });
  const chain = await solveInWindows(
    {
      ...span,
      goal,
      earlier: last && { run: last.run, windows: last.chain?.windows.length },
      isSingular: "corners" in singularities,
      hasCorners: Object.keys(pde.domain).length > 1,
    },
    { perform: (window, budget) => perform(within(window), budget), left },
  );
  return judged(pde, chain, limit, left(), options);
}
