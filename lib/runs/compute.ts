// Drives one run to its end, from a checkpoint if there is one, and stores it.
import { isDeepStrictEqual } from "node:util";
import { warn } from "../base/errors";
import { withLastWill } from "../base/stop-signals";
import type { Engine } from "../engines/engine";
import { labelOf } from "../optimize/define-method";
import { begin, drive } from "../optimize/driver";
import type { Problem } from "../problems/problem";
import { environmentOf } from "./environment";
import { earlierOf, goesOn, legsBefore, snapshotFrom } from "./from";
import { isBrief, ROWS_IN_BRIEF, recordingRule } from "./history";
import type { Run, RunOptions } from "./options";
import { terminationOf } from "./replay";
import { checkStorable, resumesExactly } from "./resuming";
import { enginesOf, methodOf, type RunSpec } from "./spec";
import type { Checkpoint } from "./store/formats";
import { readCheckpoint, removeCheckpoint, saveCheckpoint, saveRecord } from "./store/store";

const CHECKPOINT_EVERY_MS = 10_000;

/** The choice may have led to another engine before, and a checkpoint is the same on all. */
function checkpointIn(out: string, spec: RunSpec, engines: string[]): (Checkpoint & { writer: string }) | undefined {
  for (const writer of engines) {
    const checkpoint = readCheckpoint(out, spec, writer);
    if (checkpoint) return { ...checkpoint, writer };
  }
  return undefined;
}

async function isResumable(
  { snapshot }: Checkpoint,
  spec: RunSpec,
  problem: Problem,
  options: RunOptions,
): Promise<boolean> {
  if (!options.brief && isBrief(snapshot.history, snapshot.iteration - 1)) return false;
  if (await resumesExactly(spec, problem)) return true;
  (options.onResume ?? warn)(
    `An unfinished run of ${labelOf(methodOf(spec))} starts again, since it would not go on as it began. Keep all that it remembers in its state, and draw random numbers from context.random.`,
  );
  return false;
}

/** `setUpSeconds` count as the run's own. */
export async function compute(
  spec: RunSpec,
  problem: Problem,
  engine: Engine,
  options: RunOptions,
  setUpSeconds: number,
): Promise<Run> {
  const { signal, onResume = warn } = options;
  const out = options.live ? undefined : options.out;
  const method = methodOf(spec);
  const found =
    out === undefined ? undefined : checkpointIn(out, spec, [engine.name, ...enginesOf(spec, options.engine)]);
  const checkpoint = found && (await isResumable(found, spec, problem, options)) ? found : undefined;
  const earlier = earlierOf(spec);
  const snapshot =
    checkpoint?.snapshot ??
    (earlier
      ? await snapshotFrom(spec, problem, onResume)
      : begin(problem.objective, problem.start, method, spec.seed, spec.iterations));
  if (!checkpoint) snapshot.seconds += setUpSeconds;

  const continued = earlier && goesOn(spec, earlier) ? earlier : undefined;
  const before = checkpoint ?? continued;
  const here = environmentOf({ ...engine, threads: problem.threads });
  const environments = [...(before?.environments ?? []).filter((other) => !isDeepStrictEqual(other, here)), here];
  const legs = legsBefore(spec);
  const stored = {
    spec,
    environments,
    ...(legs && { legs }),
    ...(before?.carriedOver && { carriedOver: before.carriedOver }),
  };

  let savedAt = Number.NEGATIVE_INFINITY;
  let file: string | undefined;
  function save(): void {
    if (out === undefined) return;
    if (spec.method.fingerprint) checkStorable(method, snapshot.state);
    file = saveCheckpoint(out, engine.name, { ...stored, snapshot });
    savedAt = performance.now();
  }

  /** The driver hears a signal only in a pause, and outside an examination it has then just offered its snapshot. */
  let isOffered = false;
  function onPause(): void {
    if (performance.now() - savedAt >= CHECKPOINT_EVERY_MS || signal?.aborted) save();
    else isOffered = true;
    setImmediate(() => {
      isOffered = false;
    });
  }

  // Saving at once finds a folder that cannot be written to before any work is at stake.
  save();
  if (out !== undefined && found && found.writer !== engine.name) removeCheckpoint(out, spec, found.writer);
  // A history that was begun whole stays so, or it would pass for whole with its middle missing.
  const staysBrief = options.brief && snapshot.history.length <= ROWS_IN_BRIEF;
  async function complete(): Promise<Run> {
    const result = await drive(problem.objective, method, snapshot, {
      iterations: spec.iterations,
      termination: terminationOf(spec, problem, method),
      isRecorded: staysBrief ? (n) => n < ROWS_IN_BRIEF : recordingRule(spec.iterations, continued?.result.iterations),
      metrics: problem.metrics,
      resampling: problem.resampling,
      threads: options.threads,
      onProgress: (progress) => options.onProgress?.(progress, spec),
      onPause,
      signal,
    });
    const record = { ...stored, result, ...(snapshot.drawnAt && { drawnAt: snapshot.drawnAt }) };
    if (out !== undefined && result.stop !== "aborted") {
      // Also where the run was too short for a second checkpoint, so that the fault does not wait for a long one.
      if (spec.method.fingerprint) checkStorable(method, snapshot.state);
      if (options.keepsState && ["iterations", "converged"].includes(result.stop))
        saveCheckpoint(out, engine.name, { ...stored, snapshot }, "state");
      file = saveRecord(out, engine.name, record);
    }
    return { ...record, origin: checkpoint ? "resumed" : "computed", file };
  }
  return out === undefined ? complete() : withLastWill(() => isOffered && save(), complete);
}
