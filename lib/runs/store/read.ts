// Opens a record or a checkpoint of any release, without the code that made it.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../base/errors";
import { readStored } from "../../base/stored-file";
import { isEqual } from "../../numerics/vector";
import { abortedAt, type Snapshot } from "../../optimize/types";
import { askedSteps } from "../asked-steps";
import { CHECKPOINT, type Checkpoint, RECORD, type RunRecord, type RunSummary, STUDY } from "./formats";
import { namesIn } from "./store";

export interface OpenedRun extends RunRecord {
  file: string;
}

export const RUN_FILE = /\.(record|checkpoint|state)(\.outdated-.*)?\.json$/;

/** As if it had just been stopped. */
function recordOf({ snapshot, ...stored }: Checkpoint): RunRecord {
  const { iteration, point, counts, seconds, best, history, examination, drawnAt } = snapshot;
  const { x, value } = point;
  const { reason: stop, message } = abortedAt(iteration);
  const closing = history.at(-1)?.iteration === iteration ? [] : [{ iteration, value, seconds, ...counts }];
  const totals = { iterations: iteration, seconds, ...counts, ...(examination && { examination }) };
  const result = { x, value, best, stop, message, ...totals, history: [...history, ...closing] };
  return { ...stored, result, ...(drawnAt && { drawnAt }) };
}

/**
 * A record or a checkpoint. The `result` of a checkpoint has stopped as "aborted".
 *
 * @example
 * const earlier = readRun("runs/burgers-an-rsav-seed0-b067d4ba19e8.native.checkpoint.json");
 * await run({ problem: "burgers", from: earlier, method: lbfgs(), iterations: 500 });
 */
export function readRun(file: string): OpenedRun {
  if (typeof file !== "string") throw new UsageError("readRun takes the path of a record or a checkpoint.");
  const stored = readStored<RunRecord | Checkpoint>(file, RECORD, CHECKPOINT);
  return { ...("snapshot" in stored ? recordOf(stored) : stored), file };
}

/** Every record and checkpoint directly in the folder, in the order of their names. */
export function readRuns(folder: string): OpenedRun[] {
  if (!existsSync(folder)) throw new UsageError(`There is no folder ${folder}.`);
  return namesIn(folder)
    .filter((name) => /\.(record|checkpoint)\.json$/.test(name))
    .map((name) => readRun(join(folder, name)));
}

/** The runs of a file that ends in .study.json, which have no weights. */
export const readStudy = (file: string): RunSummary[] =>
  readStored(file, STUDY).runs.map(({ askedStep, ...run }) => {
    if (askedStep !== undefined) askedSteps.set(run, askedStep);
    return run;
  });

/** Where the run's method stood at its last weights, if a file still has that. */
export function lastSnapshotOf({ file = "", result }: RunRecord & { file?: string }): Snapshot | undefined {
  const source = file.replace(/\.record\.json$/, ".state.json");
  const stored = existsSync(source) ? readStored<RunRecord | Checkpoint>(source, RECORD, CHECKPOINT) : {};
  const { snapshot } = stored as Partial<Checkpoint>;
  return snapshot?.iteration === result.iterations && isEqual(snapshot.point.x, result.x) ? snapshot : undefined;
}
