// A user's code can change where no fingerprint looks, as in a data file or a package. So a stored run of it counts only
// if today's code gives the same f at its last point, and the same first steps.
import { StorageError, warn } from "../base/errors";
import { kernelEngine, kernelEngineOn } from "../engines/kernel";
import type { Precision } from "../numerics/precision";
import { begin, drive } from "../optimize/driver";
import { abortedAt, type HistoryRow, type Snapshot } from "../optimize/types";
import type { Problem } from "../problems/problem";
import { ROWS_IN_BRIEF, type RunOptions, terminationOf } from "./run";
import {
  definitionOf,
  distinctSpecs,
  isOnOwnCode,
  methodOf,
  OWN_CODE,
  problemOf,
  type RunSpec,
  runName,
  warmupOf,
  warmupsOf,
} from "./spec";
import type { Checkpoint, RunRecord } from "./store/formats";
import { recordsOf, setAside, storedFilesOf } from "./store/store";
import { hasOwnCode, noteUseOfMethod } from "./stored-method";

/** What another processor may change in a residual, as a share of its size at the start. */
const ROUNDING: Record<Precision, number> = { float32: 1e-4, float64: 1e-10 };

function agrees(found: number, stored: number, atStart: number, precision: Precision): boolean {
  const size = Math.max(Math.abs(found), Math.abs(stored));
  const largest = Math.max(size, Math.abs(atStart));
  return Math.abs(found - stored) <= ROUNDING[precision] * Math.sqrt(size) * Math.sqrt(largest);
}

type Stored = RunRecord | Checkpoint;

const endOf = (stored: Stored): Pick<Snapshot, "history" | "drawnAt"> & { x: Float64Array; value: number } =>
  "result" in stored ? { ...stored.result, drawnAt: stored.drawnAt } : { ...stored.snapshot, ...stored.snapshot.point };

/** Up to the iteration `last`. */
async function firstRows(spec: RunSpec, problem: Problem, start: Float64Array, last: number): Promise<HistoryRow[]> {
  const { objective, resampling } = problem;
  const method = methodOf(spec);
  const termination = terminationOf(spec, problem, method);
  const { history } = await drive(objective, method, begin(objective, start, method, spec.seed), {
    iterations: spec.iterations,
    termination: { ...termination, atPoint: ({ iteration }) => (iteration < last ? undefined : abortedAt(iteration)) },
    isRecorded: () => true,
    resampling,
  });
  return history;
}

/** Without the `warmup`'s last point, the first steps of a run that has one cannot be tried. */
async function isGivenAgain(spec: RunSpec, stored: Stored, warmup?: Float64Array): Promise<boolean> {
  const { x, value, history, drawnAt } = endOf(stored);
  const isSame = (found: number, kept: number): boolean =>
    agrees(found, kept, history[0]?.value ?? value, spec.precision);
  const engine = isOnOwnCode(spec) ? OWN_CODE : (kernelEngineOn(stored.environments[0].device) ?? kernelEngine());
  const problem = problemOf(spec, engine);
  try {
    const start = spec.warmup > 0 ? warmup : problem.start;
    const kept = history.filter(({ iteration }, k) => iteration === k && k < ROWS_IN_BRIEF);
    // Our own methods take the same steps on the same PDE, so there the loss says all.
    if (start && kept.length > 0 && (isOnOwnCode(spec) || hasOwnCode(spec.method))) {
      const rows = await firstRows(spec, problem, start, kept.length - 1);
      if (!kept.every((row, k) => isSame(rows[k]?.value, row.value))) return false;
    }
    if (drawnAt) problem.resampling?.draw(drawnAt.x, drawnAt.iteration);
    return isSame(problem.objective.valueAndGradient(x.slice()).value, value);
  } finally {
    problem.dispose?.();
    definitionOf(spec).noteUse?.();
    noteUseOfMethod(spec.method);
  }
}

const isOfUsersCode = (spec: RunSpec): boolean => definitionOf(spec).origin !== "package" || hasOwnCode(spec.method);

/** Renames each record and checkpoint of these runs in `out` that their code no longer gives, so that they are computed anew. */
export async function setAsideOutdated(
  specs: RunSpec[],
  { out, live, recorded = [], engine = "auto", signal }: RunOptions,
): Promise<void> {
  if (out === undefined) return;
  const outdated = new Set<string>();
  async function examine(spec: RunSpec, folder: string): Promise<void> {
    for (const { file, stored } of storedFilesOf(folder, spec, engine)) {
      const warmup =
        spec.warmup > 0 ? recordsOf([...recorded, folder], warmupOf(spec), engine).next().value : undefined;
      const hasLostItsStart = spec.warmup > 0 && outdated.has(runName(warmupOf(spec)));
      // Code that throws will do so again when the run is computed, where its error belongs.
      if (!hasLostItsStart && (await isGivenAgain(spec, stored, warmup?.record.result.x).catch(() => false))) continue;
      outdated.add(runName(spec));
      warn(
        `A run's code or data have changed since it was stored, so it is computed anew. The old one is ${setAside(file)}.`,
      );
    }
  }
  for (const spec of distinctSpecs([...warmupsOf(specs), ...(live ? [] : specs)].filter(isOfUsersCode))) {
    if (signal?.aborted) return;
    // A damaged file is reported by the run that needs it.
    await examine(spec, out).catch((error) => (error instanceof StorageError ? undefined : Promise.reject(error)));
  }
}
