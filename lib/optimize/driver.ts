import { setImmediate as nextTurn } from "node:timers/promises";
import { UsageError } from "../base/errors";
import { randomFromState, seededRandom } from "../base/random";
import { allFinite, allowThreads } from "../kernel/algebra";
import { recycle } from "../numerics/allocation";
import { maxAbs } from "../numerics/vector";
import { checkObjective, checkResiduals, createContext, noCounts, shapesOf } from "./context";
import { isMethod, labelOf, originOf } from "./define-method";
import { guarded } from "./guard";
import { withoutLongSteps } from "./long-steps";
import {
  abortedAt,
  type HistoryRow,
  type Method,
  type Objective,
  type Point,
  type Result,
  type Situation,
  type Snapshot,
  type Step,
  StepError,
  type Stop,
  type Termination,
  UNBOUNDED,
} from "./types";
import { pricesOf } from "./work";

export interface Progress {
  iteration: number;
  iterations: number;
  /** NaN while a very large problem is being set up. */
  value: number;
  seconds: number;
}

/** For an objective that is a sum over points which are drawn anew now and then. */
export interface Resampling {
  every: number;
  /** Changes the objective, in a way that depends on these two alone. */
  draw(x: Float64Array, iteration: number): void;
}

export interface DriveOptions {
  iterations: number;
  /** The iterations that the method is told of, if this call takes only a part of them. */
  budget?: number;
  termination: Termination;
  isRecorded(iteration: number): boolean;
  metrics?: (x: Float64Array, iteration: number) => Record<string, number>;
  onProgress?: (progress: Progress) => void;
  signal?: AbortSignal;
  resampling?: Resampling;
  /** For the method's own algebra. By default, one for each core. */
  threads?: number;
  /** Called at each pause, and on an abort. The snapshot is valid only during the call. */
  onPause?: (snapshot: Snapshot) => void;
}

const PAUSE_EVERY_MS = 100;

const isFinitePoint = ({ x, value, gradient }: Point): boolean =>
  Number.isFinite(value) && allFinite(gradient) && allFinite(x);

function notFinite(method: Method, { x }: Point, iteration: number): Stop {
  const index = x.findIndex((xi) => !Number.isFinite(xi));
  const fault = index < 0 ? "a value or a gradient that is not finite" : `x[${index}] = ${x[index]}`;
  const message = originOf(method)?.isBuiltIn
    ? `Iteration ${iteration} gave a value or a gradient that is not finite. Lower stepSize.`
    : `Iteration ${iteration} of ${labelOf(method)} gave ${fault}. Either it diverges, or its step has a mistake.`;
  return { reason: "nonFinite", message };
}

export function checkStart(start: ArrayLike<number>): void {
  if (typeof start !== "object" || !start?.length)
    throw new UsageError("The start must be a non-empty array of numbers.");
  const bad = Array.from(start).findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw new UsageError(`The start must be finite, but start[${bad}] is ${start[bad]}.`);
}

/** The method is told of the `iterations`. */
export function begin(
  objective: Objective,
  start: ArrayLike<number>,
  method: Method,
  seed: number,
  iterations: number,
): Snapshot {
  checkObjective(objective);
  if (!isMethod(method)) {
    throw new UsageError("The method must be the result of a call such as anRsav({ stepSize: 0.5, rank: 30 }).");
  }
  checkStart(start);
  if (method.needsResiduals) checkResiduals(objective);
  method.checkSize?.(start.length, () => objective.squares?.residuals(new Float64Array(start)).length ?? 0);

  const began = performance.now();
  const counts = noCounts();
  const shapes = shapesOf(objective, start.length);
  const context = { ...createContext(objective, seededRandom(seed, "method"), counts), shapes, iterations };
  const point = context.evaluate(new Float64Array(start));
  if (!isFinitePoint(point)) {
    const cause = Number.isFinite(point.value) ? "its gradient is not" : `its value is ${point.value}`;
    throw new UsageError(`The objective must be finite at the start, but ${cause}. Choose another start.`);
  }
  return {
    iteration: 0,
    point,
    state: guarded(method).init(point, context),
    random: context.random.state(),
    counts,
    seconds: (performance.now() - began) / 1000,
    startGradient: maxAbs(point.gradient),
    best: { x: point.x, value: point.value, iteration: 0 },
    history: [],
  };
}

/** The loop of every method. It advances `run` in place. */
export async function drive(
  objective: Objective,
  given: Method,
  run: Snapshot,
  options: DriveOptions,
): Promise<Result> {
  const { iterations, termination, resampling, signal } = options;
  const method = guarded(given);
  const context = {
    ...createContext(objective, randomFromState(run.random), run.counts, () => run.point),
    shapes: shapesOf(objective, run.point.x.length),
    iterations: options.budget ?? iterations,
  };
  const costs = pricesOf(objective.costs, method);

  function record(history: HistoryRow[]): HistoryRow[] {
    const { iteration, point, seconds } = run;
    if (history.at(-1)?.iteration === iteration) return history;
    const diagnostics = method.diagnose?.(point, run.state);
    const row: HistoryRow = { iteration, value: point.value, seconds, ...run.counts, ...diagnostics };
    if (options.metrics) row.metrics = { ...row.metrics, ...options.metrics(point.x.slice(), iteration) };
    history.push(row);
    return history;
  }

  function finish({ reason: stop, message }: Stop): Result {
    const { point, best, iteration, seconds, counts, examination } = run;
    run.random = context.random.state();
    // The closing row goes on a copy, so that a resumed run has the history of an unbroken one.
    const history = record([...run.history]);
    return {
      // Copies, since these may share their buffers with other vectors.
      x: point.x.slice(),
      value: point.value,
      best: { ...best, x: best.x.slice() },
      iterations: iteration,
      stop,
      message,
      seconds,
      ...counts,
      history,
      ...(examination && { examination }),
      ...(costs && { costs }),
    };
  }

  function timed<Value>(work: () => Value): Value {
    const began = performance.now();
    const value = work();
    run.seconds += (performance.now() - began) / 1000;
    return value;
  }

  function take({ point, state, stop }: Step<unknown>): Stop | undefined {
    if (point.value === -Infinity) return UNBOUNDED;
    if (!isFinitePoint(point)) return notFinite(given, point, run.iteration + 1);
    run.iteration++;
    run.point = point;
    run.state = state;
    if (point.value < run.best.value) run.best = { x: point.x, value: point.value, iteration: run.iteration };
    return stop;
  }

  function resampleIfDue(): void {
    const { iteration, point } = run;
    if (!resampling || iteration % resampling.every !== 0) return;
    run.drawnAt = { x: point.x, iteration };
    resampling.draw(point.x, iteration);
    run.point = context.evaluate(point.x);
    // Values on other points cannot be compared with these.
    run.best = { x: point.x, iteration, value: run.point.value };
  }

  let pausedAt = performance.now();
  const isPauseDue = (): boolean => performance.now() - pausedAt >= PAUSE_EVERY_MS;

  const report = (): void =>
    options.onProgress?.({ iteration: run.iteration, iterations, value: run.point.value, seconds: run.seconds });

  /** Lets timers, signals and a notebook's messages through. */
  async function pause(): Promise<void> {
    if (!isPauseDue()) return;
    report();
    await nextTurn();
    pausedAt = performance.now();
  }

  function offerSnapshot(): void {
    run.random = context.random.state();
    options.onPause?.(run);
  }

  async function consult(situation: Situation, from = run.point): Promise<Stop | undefined> {
    const mayMove = method.restart !== undefined && situation !== "spent" && run.iteration < iterations;
    const { moveTo, stop } = (await termination.judge?.({ situation, run, from, mayMove, signal, pause })) ?? {};
    return moveTo ? take({ point: moveTo, state: method.restart?.(moveTo, run.state), stop }) : stop;
  }

  async function advance(): Promise<Stop | undefined> {
    if (termination.judge && run.point.gradient.every((entry) => entry === 0)) return consult("stuck");
    // Another run of this process may have had its turn.
    allowThreads(options.threads);
    timed(resampleIfDue);
    const { point, state } = run;
    context.iteration = run.iteration;
    const isGuarded = method.restart !== undefined && !termination.allowsLongSteps;
    const step = timed(() => method.step(point, state, isGuarded ? withoutLongSteps(point, context) : context));
    // The method's own rules may have stopped it at a minimum.
    if (step.point === point && termination.judge)
      return step.stop ? ((await consult("spent")) ?? step.stop) : consult("stuck");
    const stop = take(step) ?? (await consult("moving", point));
    if (!stop) step.spent?.forEach(recycle);
    return stop;
  }

  async function proceed(): Promise<Stop | undefined> {
    const stop = termination.atPoint?.(run);
    if (stop) return stop;
    if (run.iteration >= iterations)
      return (await consult("spent")) ?? { reason: "iterations", message: `Ran all ${iterations} iterations.` };
    if (!signal?.aborted) return advance();
    // Only here: a judge that is aborted leaves the last snapshot, from which a resumed run comes to it again.
    offerSnapshot();
    return abortedAt(run.iteration);
  }

  if (run.drawnAt) resampling?.draw(run.drawnAt.x, run.drawnAt.iteration);
  try {
    for (;;) {
      if (options.isRecorded(run.iteration)) record(run.history);
      const stop = await proceed();
      if (stop) {
        report();
        return finish(stop);
      }
      if (!isPauseDue()) continue;
      offerSnapshot();
      await pause();
    }
  } catch (error) {
    if (error instanceof StepError) error.result = finish({ reason: "aborted", message: error.message });
    throw error;
  }
}
