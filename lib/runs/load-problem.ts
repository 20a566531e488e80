// A named problem as an ordinary objective.
import { UsageError } from "../base/errors";
import { lbfgs } from "../optimize/quasi-newton/lbfgs";
import type { CallableObjective, Objective } from "../optimize/types";
import { earlierOf } from "./from";
import { type PerformOptions, perform } from "./perform";
import { placeRun } from "./placement";
import { planRuns } from "./plan";
import { problemOf, type RunRequest, type RunSpec, warmupsOf } from "./spec";

/** A whole run request will do too. */
export type ProblemRequest = Pick<RunRequest, "problem"> & Partial<RunRequest>;

export interface LoadedProblem {
  objective: CallableObjective;
  /** The point after the warm-up, or that of `from`. */
  start: Float64Array;
  /** What a run of the problem records, such as a PINN's `relativeL2`. `minimize` takes it as its option of that name. */
  metrics(x: ArrayLike<number>): Record<string, number>;
  /** Frees the engine's memory at once. The objective cannot be used after that. */
  dispose(): void;
}

/** What an objective was loaded from, so that a comparison can tell which results are of one problem. */
export const specsOfObjectives = new WeakMap<Objective, RunSpec>();

export async function openProblem(request: ProblemRequest, options: PerformOptions): Promise<LoadedProblem> {
  if (typeof request !== "object" || !request?.problem)
    throw new UsageError('loadProblem takes a request, such as { problem: "burgers", seed: 0 }.');
  // L-BFGS stands for any method that has a warm-up.
  const [spec] = await planRuns([{ iterations: 0, ...request, method: request.method ?? lbfgs() }], options);
  const [warmup] = await perform(warmupsOf([spec]), options);
  options.signal?.throwIfAborted();
  const problem = problemOf(spec, (await placeRun(spec, options)).engine);
  const start = ((warmup ?? earlierOf(spec))?.result.x ?? problem.start).slice();
  // The points of a run's first step.
  problem.resampling?.draw(start, 0);
  function sized(x: ArrayLike<number>): Float64Array {
    if (x?.length === start.length) return x instanceof Float64Array ? x : new Float64Array(x);
    throw new UsageError(`${spec.problem.name} has ${start.length} unknowns, but the length of x is ${x?.length}.`);
  }
  const given = problem.objective;
  const objective: CallableObjective = {
    precision: given.precision,
    usesDifferences: given.usesDifferences,
    squares: given.squares,
    shapes: given.shapes,
    costs: given.costs,
    valueAndGradient: (x) => given.valueAndGradient(sized(x)),
    hessianVector: given.hessianVector && ((x, v) => given.hessianVector?.(sized(x), sized(v)) ?? []),
    hessianColumns: given.hessianColumns && ((x, indices) => given.hessianColumns?.(sized(x), indices) ?? []),
  };
  specsOfObjectives.set(objective, spec);
  return {
    objective,
    start,
    metrics: (x) => problem.metrics?.(sized(x)) ?? {},
    dispose: () => problem.dispose?.(),
  };
}
