// A call with more `seconds` has another specification, but need not start again. The budget decides only when an
// automatic run ends and whether its march hurries, so each attempt goes on from the same attempt under a smaller one.

import { begin } from "../optimize/driver";
import { stateAfter } from "../optimize/gauss-newton/gn-rsav";
import type { Snapshot } from "../optimize/types";
import type { Problem } from "../problems/problem";
import { isTimed } from "../solve/policy/attempts";
import { methodOf, planOf, type RunSpec, runName } from "./spec";
import type { Checkpoint, RunRecord } from "./store/formats";
import { runsLike } from "./store/store";

function withoutBudget(spec: RunSpec): string {
  const settings = {
    ...spec.problem.settings,
    automatic: { ...planOf(spec), seconds: 0, patience: 0, isOnProbation: undefined },
  };
  return runName({ ...spec, problem: { ...spec.problem, settings }, iterations: 0 });
}

const iterationOf = (run: RunRecord | Checkpoint): number =>
  "result" in run ? run.result.iterations : run.snapshot.iteration;

function snapshotAtTheEnd(record: RunRecord, spec: RunSpec, { objective, resampling }: Problem): Snapshot {
  const { x, iterations, seconds, best, history, gradients, hessianProducts, sketches } = record.result;
  const { drawnAt } = record;
  if (drawnAt) resampling?.draw(drawnAt.x, drawnAt.iteration);
  return {
    ...begin(objective, x, methodOf(spec), spec.seed),
    iteration: iterations,
    state: stateAfter(history[history.length - 1]),
    counts: { gradients, hessianProducts, sketches },
    seconds,
    best,
    history,
    drawnAt,
  };
}

/** The furthest of those in `out`, which stays as it is. */
export function shorterRunIn(out: string, spec: RunSpec, engines: string[], problem: Problem): Checkpoint | undefined {
  const plan = planOf(spec);
  if (!plan || !isTimed(plan)) return undefined;
  const [furthest] = runsLike(out, spec)
    .filter((run) => (planOf(run.spec)?.seconds ?? Number.NaN) < plan.seconds && iterationOf(run) <= spec.iterations)
    .filter((run) => withoutBudget(run.spec) === withoutBudget(spec))
    .filter(({ environments }) => engines.includes(environments[environments.length - 1].engine))
    .sort((a, b) => iterationOf(b) - iterationOf(a));
  if (!furthest) return undefined;
  const snapshot = "result" in furthest ? snapshotAtTheEnd(furthest, spec, problem) : furthest.snapshot;
  return { spec, environments: furthest.environments, carriedOver: furthest.carriedOver, snapshot };
}
