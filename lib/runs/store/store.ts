// A folder of runs: NAME.ENGINE.record.json when finished, NAME.ENGINE.checkpoint.json until then.
// NAME.ENGINE.state.json is a finished run's last checkpoint, from which its method can go on exactly.
// There are no locks, which a killed process would leave behind. Two processes on one run write whole states of it.
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { removeAbandoned, renamePatiently } from "../../base/atomic-write";
import { StorageError } from "../../base/errors";
import { type Format, readStored, writeStored } from "../../base/stored-file";
import type { EngineChoice } from "../../engines/choose";
import { enginesOf, type RunSpec, runName } from "../spec";
import { CHECKPOINT, type Checkpoint, RECORD, type RunRecord } from "./formats";

export interface FoundRecord {
  record: RunRecord;
  file: string;
}

const fileOf = (folder: string, spec: RunSpec, engine: string, kind: "record" | "checkpoint" | "state"): string =>
  join(folder, `${runName(spec)}.${engine}.${kind}.json`);

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === "ENOENT") return [];
    throw new StorageError(`Could not read the folder ${folder}: ${(cause as Error).message}`, { cause });
  }
}

function readFor<Body extends { spec: RunSpec }>(spec: RunSpec, file: string, format: Format<Body>): Body {
  const body = readStored(file, format);
  if (runName(body.spec) === runName(spec)) return body;
  throw new StorageError(`${file} holds a run with other settings than its name says. Move it away to go on.`);
}

/** Those of `spec` in `folders`, from the engines that answer the choice. Each is read only when its turn comes. */
export function* recordsOf(folders: string[], spec: RunSpec, choice: EngineChoice): Generator<FoundRecord, undefined> {
  for (const folder of folders) {
    for (const file of enginesOf(spec, choice).map((engine) => fileOf(folder, spec, engine, "record")))
      if (existsSync(file)) yield { record: readFor(spec, file, RECORD), file };
  }
}

export function readCheckpoint(folder: string, spec: RunSpec, engine: string): Checkpoint | undefined {
  const file = fileOf(folder, spec, engine, "checkpoint");
  if (!existsSync(file)) return undefined;
  removeAbandoned(folder, runName(spec));
  try {
    return readFor(spec, file, CHECKPOINT);
  } catch (error) {
    if (existsSync(file)) throw error;
    // Another process has just finished this run.
    return undefined;
  }
}

/** Its records and checkpoints in one folder, from any engine. */
export const filesOf = (folder: string, spec: RunSpec): string[] =>
  enginesOf(spec)
    .flatMap((engine) => [fileOf(folder, spec, engine, "record"), fileOf(folder, spec, engine, "checkpoint")])
    .filter(existsSync);

/** Gives the file a name that no run looks for, and returns that. */
export function setAside(file: string): string {
  const aside = file.replace(/\.json$/, `.outdated-${new Date().toISOString().replaceAll(":", "")}.json`);
  renamePatiently(file, aside);
  return aside;
}

export function removeCheckpoint(folder: string, spec: RunSpec, engine: string): void {
  rmSync(fileOf(folder, spec, engine, "checkpoint"), { force: true });
}

/** Returns the file. */
export function saveCheckpoint(
  folder: string,
  engine: string,
  checkpoint: Checkpoint,
  kind: "checkpoint" | "state" = "checkpoint",
): string {
  const file = fileOf(folder, checkpoint.spec, engine, kind);
  writeStored(file, CHECKPOINT, checkpoint);
  return file;
}

/** Returns the file. The checkpoint goes only once the record is safe. */
export function saveRecord(folder: string, engine: string, record: RunRecord): string {
  const file = fileOf(folder, record.spec, engine, "record");
  writeStored(file, RECORD, record);
  removeCheckpoint(folder, record.spec, engine);
  return file;
}
