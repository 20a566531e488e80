// A user's code can change where no name looks, as in a data file. So a stored run of it counts only if today's code
// gives the same numbers at its last point, and the same first steps.
import { StorageError, warn } from "../base/errors";
import { kernelEngine } from "../engines/kernel";
import type { Problem } from "../problems/problem";
import { earlierOf, snapshotFrom } from "./from";
import { gapBetween, isSameLoss, REPLAYED_STEPS, readingAt, replay, startOf } from "./replay";
import type { RunOptions } from "./run";
import {
  definitionOf,
  distinctSpecs,
  isOnOwnCode,
  OWN_CODE,
  problemOf,
  type RunSpec,
  runName,
  warmupsOf,
} from "./spec";
import type { RunRecord } from "./store/formats";
import { readRun } from "./store/read";
import { filesOf, setAside } from "./store/store";
import { hasOwnCode } from "./stored-method";

/** Relative. A problem's own code computes its metrics in the same way on every engine. */
const METRICS_TOLERANCE = 1e-9;

async function hasSameFirstSteps(run: RunRecord, problem: Problem, folders: string[]): Promise<boolean> {
  const { spec, result } = run;
  // Our own methods take the same steps on the same PDE, so there the loss says all.
  if (!isOnOwnCode(spec) && !hasOwnCode(spec.method)) return true;
  const start = earlierOf(spec)?.result.x ?? startOf(run, problem, folders);
  if (!start) return true;
  const first = spec.from && (await snapshotFrom(spec, { ...problem, start }, () => {}));
  const began = first?.iteration ?? 0;
  const kept = result.history.filter(({ iteration }) => iteration >= began && iteration <= began + REPLAYED_STEPS);
  const rows = await replay(spec, { ...problem, start }, kept[kept.length - 1].iteration, first);
  const valueAt = (at: number): number => rows.find(({ iteration }) => iteration === at)?.value ?? Number.NaN;
  return kept.every(({ iteration, value }) => isSameLoss(valueAt(iteration), value, run));
}

function hasSameEnd(run: RunRecord, problem: Problem): boolean {
  const { x, value, history } = run.result;
  const now = readingAt(x, run, problem);
  // A checkpoint has no metrics at its last point.
  const { metrics } = history[history.length - 1];
  const hasSameMetrics = !isOnOwnCode(run.spec) || gapBetween({ metrics }, now) <= METRICS_TOLERANCE;
  return hasSameMetrics && isSameLoss(now.value, value, run);
}

async function isGivenAgain(run: RunRecord, folders: string[]): Promise<boolean> {
  const problem = problemOf(run.spec, isOnOwnCode(run.spec) ? OWN_CODE : kernelEngine());
  try {
    return (await hasSameFirstSteps(run, problem, folders)) && hasSameEnd(run, problem);
  } finally {
    problem.dispose?.();
  }
}

export const isOfUsersCode = (spec: RunSpec): boolean =>
  definitionOf(spec).origin !== "package" || "exactFingerprint" in spec.problem.settings || hasOwnCode(spec.method);

/** Renames each record and checkpoint of these runs in `out` that their code no longer gives, so that they are computed anew. */
export async function setAsideOutdated(
  specs: RunSpec[],
  { out, live, recorded = [], signal }: RunOptions,
): Promise<void> {
  if (out === undefined) return;
  const folders = [out, ...recorded];
  const outdated = new Set<string>();
  async function examine(spec: RunSpec, file: string): Promise<void> {
    const run = { ...readRun(file), spec };
    const hasLostItsStart = warmupsOf([spec]).some((warmup) => outdated.has(runName(warmup)));
    // Code that throws will do so again when the run is computed, where its error belongs.
    if (!hasLostItsStart && (await isGivenAgain(run, folders).catch(() => false))) return;
    outdated.add(runName(spec));
    warn(
      `A run's code or data have changed since it was stored, so it is computed anew. The old one is ${setAside(file)}.`,
    );
  }
  for (const spec of distinctSpecs([...warmupsOf(specs), ...(live ? [] : specs)].filter(isOfUsersCode))) {
    for (const file of filesOf(out, spec)) {
      if (signal?.aborted) return;
      // A damaged file is reported by the run that needs it.
      await examine(spec, file).catch((error) => (error instanceof StorageError ? undefined : Promise.reject(error)));
    }
  }
}
