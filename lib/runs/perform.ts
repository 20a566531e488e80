// The one way to run: specifications in, runs out.
import { setImmediate } from "node:timers/promises";
import { explainAllocation } from "../base/errors";
import { asRunUnderWay } from "../base/interrupt";
import { visibleGpus } from "../engines/gpus";
import { setAsideOutdated } from "./outdated";
import { type PlanOptions, planRuns } from "./plan";
import { findOrCompute, lookUpRun, type Run, type RunOptions } from "./run";
import { definitionOf, hasNonce, type RunRequest, type RunSpec, runName, warmupsOf } from "./spec";
import { filesOfMethod } from "./stored-method";
import { runsForGpus, type WorkerOptions, workThrough } from "./workers";

export interface PerformOptions extends PlanOptions, WorkerOptions {
  /**
   * Which runs may go side by side, each in a process of its own. By default none do. With a GPU to itself, a run's time
   * still means as much as if it ran alone.
   */
  share?: "all" | "gpus";
  /** Called for each run, and side by side for each warm-up too. */
  onRun?: (run: Run, done: number, total: number) => void;
  /** With this, a run that fails side by side does not stop the others, and is left out. */
  onFailure?: (spec: RunSpec, error: Error, done: number, total: number) => void;
}

/** Warm-ups that are not stored go first, each once, so that the runs that share one start from the same point. */
export function stagesOf(specs: RunSpec[], options: RunOptions): RunSpec[][] {
  const isPending = (spec: RunSpec): boolean => lookUpRun(spec, options) === undefined;
  const warmups = options.out === undefined ? [] : warmupsOf(specs).filter(isPending);
  const early = new Set(warmups.map(runName));
  return [warmups, specs.filter((spec) => !early.has(runName(spec)))].filter((stage) => stage.length > 0);
}

/** What no file defines is made of functions, which cannot be sent to another process. Nor is a run's `from`. */
export const isInProgram = (spec: RunSpec): boolean =>
  hasNonce(spec) || spec.from !== undefined || definitionOf(spec).origin === "program" || !filesOfMethod(spec.method);

async function mayShare(specs: RunSpec[], options: PerformOptions): Promise<boolean> {
  const { share, live } = options;
  if (!share || specs.some(isInProgram)) return false;
  if (share === "all") return true;
  if (specs.length < 2 || live || visibleGpus().length < 2) return false;
  const pending = specs.filter((spec) => !lookUpRun(spec, options));
  return pending.length > 1 && (await runsForGpus(pending, options)).length === pending.length;
}

async function inTurn(specs: RunSpec[], options: PerformOptions): Promise<Run[]> {
  const runs: Run[] = [];
  for (const spec of specs) {
    const run = await findOrCompute(spec, options).catch((error) => Promise.reject(explainAllocation(error)));
    runs.push(run);
    options.onRun?.(run, runs.length, specs.length);
    // Reading records never pauses by itself.
    await setImmediate();
    if (options.signal?.aborted) break;
  }
  return runs;
}

async function sideBySide(specs: RunSpec[], options: PerformOptions): Promise<Run[]> {
  const failure = new AbortController();
  const signal = options.signal ? AbortSignal.any([options.signal, failure.signal]) : failure.signal;
  const stages = stagesOf(specs, options);
  const [finished, total] = [new Map<string, Run>(), stages.flat().length];
  let done = 0;
  for (const stage of stages) {
    await workThrough(stage, { ...options, signal }, (spec, outcome) => {
      if (signal.aborted) return;
      if (!(outcome instanceof Error)) {
        finished.set(runName(spec), outcome);
        options.onRun?.(outcome, ++done, total);
      } else if (options.onFailure) options.onFailure(spec, outcome, ++done, total);
      else failure.abort(outcome);
    });
  }
  failure.signal.throwIfAborted();
  return specs.flatMap((spec) => finished.get(runName(spec)) ?? []);
}

/**
 * The runs in the order of `specs`, each found if it is stored and else computed. After an abort, those under way have
 * saved a checkpoint, and the list is short or ends with the aborted run.
 */
export async function perform(specs: RunSpec[], options: PerformOptions): Promise<Run[]> {
  await setAsideOutdated(specs, options);
  const way = (await mayShare(specs, options)) ? sideBySide : inTurn;
  return asRunUnderWay(options.out !== undefined && !options.live && !specs.some(hasNonce), () => way(specs, options));
}

/** It throws if aborted. */
export async function runAll(requests: RunRequest[], options: PerformOptions = {}): Promise<Run[]> {
  const runs = await perform(await planRuns(requests, options), options);
  options.signal?.throwIfAborted();
  return runs;
}

/** If it is aborted, that is the run's `stop`, and the run may be the warm-up. */
export const runOne = async (request: RunRequest, options: PerformOptions = {}): Promise<Run> =>
  (await perform(await planRuns([request], options), options))[0];
