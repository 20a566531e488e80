// Chooses the windows as a classical integrator chooses its steps: each has a length that follows the residual of the last,
// and one that fails is tried again shorter. Each is an ordinary run, so a chain that is cut off resumes where it was.
// The clock enters through `affordable` alone, so that the windows reach the end before the time is up.
import { architectureOf } from "../pde/model";
import type { Pde } from "../pde/types";
import type { Run } from "../runs/run";
import { pdeOf } from "./diagnosis";
import type { Budget } from "./policy/attempts";
import { WINDOWS } from "./policy/constants";
import { isCold, type Predecessor, type Window } from "./policy/plan";
import { planOf } from "./policy/problem";
import { outputScalesOf } from "./policy/scales";
import { lastResidual } from "./policy/termination";
import type { TimeAxis } from "./policy/time-axis";

export interface Chain {
  /** From the given state on. Unless it was aborted, they cover the span. */
  windows: Run[];
  /** With those that were tried again. */
  runs: Run[];
}

export interface Course extends TimeAxis {
  breaks: number[];
  /** Whether there is another axis, along which a state can contradict a condition. */
  hasCorners: boolean;
  /** Whether the start is known to have a singular corner. */
  isSingular: boolean;
  /** Of each window's scaled residual. */
  goal: number;
  /** The attempt before, and the number of its windows if it had any. */
  earlier?: { run: Run; windows?: number };
}

/** `left` gives what `perform` has left of the budget. */
export interface Trainer<Task> {
  perform(task: Task, budget: Budget): Promise<Run>;
  left(): Budget;
}

type Start = Omit<Window, "to" | "goal">;

interface Try {
  run: Run;
  /** Where the next window would take over. */
  end: number;
}

const isAborted = ({ run }: Try): boolean => run.result.stop === "aborted";

const residualOf = ({ result }: Run): number => lastResidual(result.history) || Number.POSITIVE_INFINITY;

/** The factor on a length that would bring its residual down to the goal. */
const shrinkage = (run: Run, goal: number): number =>
  Math.max(WINDOWS.factor.least, Math.min(1, (goal / residualOf(run)) ** (1 / WINDOWS.order)));

const factorAfter = (run: Run, goal: number): number =>
  residualOf(run) <= goal
    ? Math.min(WINDOWS.factor.most, Math.max(1, WINDOWS.easy / run.result.iterations))
    : Math.max(1 / 2, shrinkage(run, WINDOWS.nearGoal * goal));

function predecessorOf(run: Run): Predecessor {
  const [pde, window] = [pdeOf(run) as Pde, planOf(run.spec)?.window];
  const { hiddenLayers, width } = pde.network;
  const sizes = outputScalesOf(pde, window).map(({ size }, k) => Math.max(size, window?.before?.sizes[k] ?? 0));
  return { hiddenLayers, width, inputs: architectureOf(pde).inputs, weights: [...run.result.x], sizes };
}

/** From a break to the nearest other one, or end of the span. */
const gapAround = (time: number, { from, to, breaks }: Course): number =>
  Math.min(...[from, to, ...breaks].map((other) => Math.abs(other - time) || Number.POSITIVE_INFINITY));

/** How many more windows the budget pays for, at the speed of the last. */
function affordableAfter(run: Run | undefined, { seconds, iterations }: Budget): number {
  const last = run?.result;
  const bySeconds = last ? (seconds * Math.max(1, last.iterations)) / last.seconds : Number.POSITIVE_INFINITY;
  return (WINDOWS.shareOfBudget * Math.min(iterations, bySeconds)) / WINDOWS.iterations;
}

/** Of the first window, and the most of any while the budget lasts. A low residual may still mean a large error in a long one. */
function lengthsOf({ from, to, earlier, goal }: Course): Record<"first" | "longest", number> {
  const span = Math.abs(to - from);
  if (!earlier) return { first: span, longest: span };
  const longest = span / WINDOWS.atLeast;
  const first = earlier.windows ? span / earlier.windows : span * shrinkage(earlier.run, goal);
  return { first: Math.min(first, longest), longest };
}

export async function solveInWindows(course: Course, { perform, left }: Trainer<Window>): Promise<Chain> {
  const { goal } = course;
  const [windows, runs]: Run[][] = [[], []];
  const affordable = (): number => affordableAfter(runs.at(-1) ?? course.earlier?.run, left());
  let stops = [...course.breaks.toSorted((a, b) => (a - b) * (course.to - course.from)), course.to];

  /** Times the usual iterations. The first window starts from nothing, and all the others inherit its error. */
  function effortFor({ before }: Start): number {
    const { share, factor, atACorner } = WINDOWS.first;
    return before ? 1 : Math.max(1, Math.min(course.isSingular ? atACorner : factor, Math.floor(share * affordable())));
  }

  async function train(start: Start, length: number): Promise<Try> {
    const { from } = start;
    // Whatever happens, the last window reaches the end. The check then says what that has cost.
    if (affordable() < 1) [stops, length] = [[course.to], Number.POSITIVE_INFINITY];
    const count = Math.max(1, Math.round(Math.abs(stops[0] - from) / length));
    const end = count === 1 ? stops[0] : from + (stops[0] - from) / count;
    const run = await perform(
      { ...start, to: count === 1 ? end : end + WINDOWS.overlap * (end - from), goal },
      {
        iterations: Math.max(0, Math.min(effortFor(start) * WINDOWS.iterations, left().iterations)),
        seconds: Math.max(WINDOWS.minSeconds, left().seconds / (end === course.to ? 1 : 2)),
      },
    );
    runs.push(run);
    return { run, end };
  }

  const isWorthAnotherTry = ({ run }: Try, tries: number): boolean =>
    residualOf(run) > goal * WINDOWS.failure &&
    tries <= Math.min(WINDOWS.maxRetries, WINDOWS.shareOfRetries * (affordable() - stops.length));

  async function bestTry(start: Start, length: number): Promise<Try> {
    const [{ from }, isSmooth] = [start, !isCold(start)];
    let last = await train(start, length);
    let best = last;
    const isSolved = (): boolean => (isSmooth || course.hasCorners) && residualOf(best.run) < WINDOWS.corner.residual;
    for (let tries = 1; !isAborted(last) && isWorthAnotherTry(best, tries); tries++) {
      // After a break, a corner's window is short already.
      if (start.startsAfresh && isSolved()) break;
      const factor = Math.min(1 / 2, Math.max(isSmooth ? WINDOWS.factor.retry ** tries : 0, shrinkage(last.run, goal)));
      // The weights of the window before may be a trap.
      last = await train({ ...start, ...(tries > 1 && { startsAfresh: true }) }, factor * Math.abs(last.end - from));
      if (residualOf(last.run) * (isSolved() && !isSmooth ? WINDOWS.corner.gain : 1) < residualOf(best.run))
        best = last;
      else if (isSolved()) break;
    }
    return isAborted(last) ? last : best;
  }

  let start: Start = { from: course.from };
  const { first, longest } = lengthsOf(course);
  let length = first;
  while (stops.length > 0) {
    const [{ from }, best] = [start, await bestTry(start, length)];
    if (isAborted(best)) return { windows: [...windows, best.run], runs };
    windows.push(best.run);
    const [taken, isAtAStop] = [Math.abs(best.end - from), best.end === stops[0]];
    if (isAtAStop) stops.shift();
    start = { from: best.end, before: predecessorOf(best.run), ...(isAtAStop && { startsAfresh: true }) };
    // A break may have cut it far shorter than it could have been.
    const wasCutShort = isAtAStop && best.run === runs.at(-1) && residualOf(best.run) <= goal;
    const wanted = Math.min(longest, Math.max(taken * factorAfter(best.run, goal), wasCutShort ? length : 0));
    // The windows that the budget pays for must reach the end, by even lengths or by growing ones.
    const [rest, count] = [Math.abs(course.to - best.end), Math.max(1, affordable() - stops.length + 1)];
    length = Math.max(
      wanted,
      Math.min(rest / count, taken * Math.max(WINDOWS.factor.most, (rest / taken) ** (1 / count))),
    );
    if (isAtAStop && course.hasCorners && count > WINDOWS.few)
      length = Math.min(length, WINDOWS.corner.share * gapAround(best.end, course));
  }
  return { windows, runs };
}
