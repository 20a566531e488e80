// specification → record: found if it exists, else computed, from a checkpoint if there is one.

import { isDeepStrictEqual } from "node:util";
import { StorageError, UsageError, warn } from "../base/errors";
import { withHeartbeat } from "../base/heartbeat";
import { withLastWill } from "../base/stop-signals";
import type { EngineChoice } from "../engines/choose";
import type { Engine } from "../engines/engine";
import { labelOf } from "../optimize/define-method";
import { begin, drive, type Progress } from "../optimize/driver";
import { examination } from "../optimize/termination/examination";
import { plainLimits } from "../optimize/termination/limits";
import type { HistoryRow, Method, Snapshot, Termination } from "../optimize/types";
import type { Problem } from "../problems/problem";
import { environmentOf } from "./environment";
import { findCheckpoint, findRecord } from "./legacy/index";
import { shorterRunIn } from "./more-time";
import { checkStorable, resumesExactly } from "./own/resuming";
import { type Placement, placeRun } from "./placement";
import { carriedSnapshot, describeCarryOver, earlierSpecsOf, revisionsOf } from "./revisions";
import { definitionOf, enginesOf, methodOf, planOf, problemOf, type RunSpec, runName, warmupOf } from "./spec";
import type { Checkpoint, RunRecord } from "./store/formats";
import { type FoundRecord, removeCheckpoint, saveCheckpoint, saveRecord } from "./store/store";
import { noteUseOfMethod } from "./stored-method";

export interface RunOptions extends Placement {
  /** Where records and checkpoints go, and are looked for. Without it nothing is stored. */
  out?: string;
  /** Folders of records to use, which are never written to. */
  recorded?: string[];
  /** Unless this is "auto", only that engine's records are used. */
  engine?: EngineChoice;
  /** Compute this run whatever is recorded, and do not store it. Its warm-up is found and stored as usual. */
  live?: boolean;
  /** Keep only the first rows of the history, which `verify` replays, and the last. Only then does such a record in `out` count. */
  brief?: boolean;
  signal?: AbortSignal;
  /** Hears what must be said about a resumed run. Default: a warning of the process. */
  onResume?: (remark: string) => void;
  onProgress?: (progress: Progress, spec: RunSpec) => void;
}

export interface Run extends RunRecord {
  origin: "recorded" | "resumed" | "computed";
  /** The record's file, if it has one. An aborted run has a checkpoint instead. */
  file?: string;
  warmup?: Run;
}

const CHECKPOINT_EVERY_MS = 10_000;
const ROWS_IN_A_RECORD = 200;
export const ROWS_IN_BRIEF = 4;

/** Rows are denser at first, where a collapse or a stall would happen. */
function recordingRule(iterations: number): (iteration: number) => boolean {
  const stride = Math.ceil(iterations / ROWS_IN_A_RECORD);
  return (n) => n <= 50 || n % stride === 0 || (n <= 500 && n % 10 === 0);
}

/** A full history has every one of its first rows. */
const isBrief = (history: HistoryRow[], iterations: number): boolean =>
  iterations > ROWS_IN_BRIEF && history.length <= ROWS_IN_BRIEF + 1;

export const terminationOf = ({ until }: RunSpec, problem: Problem, method: Method): Termination =>
  until ? plainLimits(until) : (problem.termination ?? examination(problem.objective, method));

/** The choice may have led to another engine before, and a checkpoint is the same on all. */
function checkpointOf(
  out: string,
  spec: RunSpec,
  engines: string[],
): { checkpoint: Checkpoint; writer: string } | undefined {
  for (const each of [spec, ...earlierSpecsOf(spec)]) {
    for (const writer of engines) {
      const checkpoint = findCheckpoint(out, each, writer);
      if (checkpoint) return { checkpoint, writer };
    }
  }
  return undefined;
}

const isResumable = async (spec: RunSpec, { objective, start }: Problem): Promise<boolean> =>
  !spec.method.fingerprint || resumesExactly(() => methodOf(spec), objective, start, spec.seed);

async function compute(
  spec: RunSpec,
  problem: Problem,
  engine: Engine,
  options: RunOptions,
  setUpSeconds: number,
): Promise<Run> {
  const { signal, onResume = warn } = options;
  const out = options.live ? undefined : options.out;
  const method = methodOf(spec);
  const engines = [engine.name, ...enginesOf(spec, options.engine)];
  const begun = out === undefined ? undefined : checkpointOf(out, spec, engines);
  const isTooBrief =
    begun && !options.brief && isBrief(begun.checkpoint.snapshot.history, begun.checkpoint.snapshot.iteration - 1);
  const found = isTooBrief ? undefined : begun;
  const shorter = out === undefined || found ? undefined : shorterRunIn(out, spec, engines, problem);
  const checkpoint = found && (await isResumable(spec, problem)) ? found.checkpoint : shorter;
  if (found && !checkpoint) {
    onResume(
      `An unfinished run of ${labelOf(method)} starts again, since it would not go on as it began. Keep all that it remembers in its state, and draw random numbers from context.random.`,
    );
  }
  const isCarried = checkpoint && !isDeepStrictEqual(revisionsOf(checkpoint.spec), revisionsOf(spec));
  const carriedOver = isCarried
    ? { ...revisionsOf(checkpoint.spec), iteration: checkpoint.snapshot.iteration }
    : checkpoint?.carriedOver;
  const here = environmentOf({ ...engine, threads: problem.threads });
  const environments = [...(checkpoint?.environments ?? []).filter((other) => !isDeepStrictEqual(other, here)), here];
  const stored = { spec, environments, ...(carriedOver && { carriedOver }) };
  if (isCarried) onResume(`An unfinished run is resumed. ${describeCarryOver(stored)}`);

  function checkState({ state }: Snapshot): void {
    if (out !== undefined && spec.method.fingerprint) checkStorable(method, state);
  }

  let savedAt = Number.NEGATIVE_INFINITY;
  function save(snapshot: Snapshot): void {
    if (out === undefined) return;
    checkState(snapshot);
    saveCheckpoint(out, engine.name, { ...stored, snapshot });
    savedAt = performance.now();
  }

  /** The driver hears a signal only in a pause, and outside an examination it has then just offered its snapshot. */
  let offered: Snapshot | undefined;
  function onPause(snapshot: Snapshot): void {
    if (performance.now() - savedAt >= CHECKPOINT_EVERY_MS || signal?.aborted) save(snapshot);
    else offered = snapshot;
    setImmediate(() => {
      offered = undefined;
    });
  }

  const snapshot = isCarried
    ? carriedSnapshot(checkpoint.snapshot, spec, problem)
    : (checkpoint?.snapshot ?? begin(problem.objective, problem.start, method, spec.seed));
  if (!checkpoint) snapshot.seconds += setUpSeconds;
  // Saving at once finds a folder that cannot be written to before any work is at stake.
  save(snapshot);
  // A checkpoint of another engine, release or revision has just been saved under its new name.
  if (out !== undefined && found && (found.writer !== engine.name || runName(found.checkpoint.spec) !== runName(spec)))
    removeCheckpoint(out, found.checkpoint.spec, found.writer);
  // A history that was begun whole stays so, or it would pass for whole with its middle missing.
  const staysBrief = options.brief && snapshot.history.length <= ROWS_IN_BRIEF;
  async function complete(): Promise<Run> {
    const result = await drive(problem.objective, method, snapshot, {
      iterations: spec.iterations,
      termination: terminationOf(spec, problem, method),
      isRecorded: staysBrief ? (n) => n < ROWS_IN_BRIEF : recordingRule(spec.iterations),
      metrics: problem.metrics,
      resampling: problem.resampling,
      threads: options.threads,
      onProgress: (progress) => options.onProgress?.(progress, spec),
      onPause,
      signal,
    });
    // Also where the run was too short for a second checkpoint, so that the fault does not wait for a long one.
    checkState(snapshot);
    const record = { ...stored, result, ...(snapshot.drawnAt && { drawnAt: snapshot.drawnAt }) };
    const file = out === undefined || result.stop === "aborted" ? undefined : saveRecord(out, engine.name, record);
    return { ...record, origin: checkpoint ? "resumed" : "computed", file };
  }
  return out === undefined ? complete() : withLastWill(() => offered && save(offered), complete);
}

export function storedRun(spec: RunSpec, { recorded = [], out, live, engine, brief }: RunOptions): Run | undefined {
  function ownRecord(): FoundRecord | undefined {
    const own = out === undefined ? undefined : findRecord([out], spec, engine);
    return own && (brief || !isBrief(own.record.result.history, own.record.result.iterations)) ? own : undefined;
  }
  const found = live ? undefined : (findRecord(recorded, spec, engine) ?? ownRecord());
  return found && { ...found.record, spec, origin: "recorded", file: found.file };
}

/** `storedRun`, where a damaged file is an answer. */
export function lookUpRun(spec: RunSpec, options: RunOptions): Run | StorageError | undefined {
  try {
    return storedRun(spec, options);
  } catch (error) {
    if (error instanceof StorageError) return error;
    throw error;
  }
}

function setUp(spec: RunSpec, engine: Engine, { onProgress }: RunOptions): Problem {
  const budget = planOf(spec)?.seconds ?? Number.POSITIVE_INFINITY;
  function onBeat(seconds: number): void {
    onProgress?.({ iteration: 0, iterations: spec.iterations, value: Number.NaN, seconds }, spec);
    if (seconds < budget) return;
    throw new UsageError(
      `Setting up so many points took all of the ${budget} seconds, and nothing was trained. Leave out \`points\`: ` +
        "a few thousand that are drawn anew do as well as millions. Or allow more `seconds`.",
    );
  }
  return withHeartbeat(onBeat, () => problemOf(spec, engine));
}

/** If the warm-up is aborted, that is the run returned. */
export async function findOrCompute(spec: RunSpec, options: RunOptions): Promise<Run> {
  const found = storedRun(spec, options);
  const warmup = spec.warmup > 0 ? await findOrCompute(warmupOf(spec), { ...options, live: false }) : undefined;
  if (warmup?.result.stop === "aborted") return warmup;
  if (found) return { ...found, warmup };

  const { engine } = await placeRun(spec, options);
  // A network that no GPU engine holds has its record under the CPU's name.
  const isElsewhere = !enginesOf(spec, options.engine).includes(engine.name);
  const foundElsewhere = isElsewhere && storedRun(spec, { ...options, engine: "auto" });
  if (foundElsewhere) return { ...foundElsewhere, warmup };
  const began = performance.now();
  const problem = setUp(spec, engine, options);
  try {
    const start = warmup?.result.x ?? problem.start;
    // Only an automatic run has a budget of time. The others' seconds are compared as those of their methods.
    const setUpSeconds = planOf(spec) ? (performance.now() - began) / 1000 : 0;
    return { ...(await compute(spec, { ...problem, start }, engine, options, setUpSeconds)), warmup };
  } finally {
    problem.dispose?.();
    definitionOf(spec).noteUse?.();
    noteUseOfMethod(spec.method);
  }
}
