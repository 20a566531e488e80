// A folder of runs: NAME.ENGINE.record.json when finished, NAME.ENGINE.checkpoint.json until then.
// There are no locks, which a killed process would leave behind. Two processes on one run write whole states of it.
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { removeAbandoned, StorageError } from "../atomic-write";
import { ENGINES_OF, type EngineChoice } from "../pinn/engines/choose";
import { CHECKPOINT, type Checkpoint, RECORD, type RunRecord } from "./formats";
import { type RunSpec, runName } from "./spec";
import { type Format, readStored, writeStored } from "./stored-file";

export interface FoundRecord {
  record: RunRecord;
  file: string;
}

const fileOf = (folder: string, spec: RunSpec, engine: string, kind: "record" | "checkpoint"): string =>
  join(folder, `${runName(spec)}.${engine}.${kind}.json`);

function recordNames(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => name.endsWith(".record.json"))
      .sort();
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

export const listRecords = (folder: string): RunRecord[] =>
  recordNames(folder).map((name) => readStored(join(folder, name), RECORD));

/** The first record of `spec` in `folders`, from an engine that answers the choice. */
export function findRecord(folders: string[], spec: RunSpec, choice: EngineChoice = "auto"): FoundRecord | undefined {
  const file = folders
    .flatMap((folder) => ENGINES_OF[choice].map((engine) => fileOf(folder, spec, engine, "record")))
    .find(existsSync);
  return file === undefined ? undefined : { record: readFor(spec, file, RECORD), file };
}

export function findCheckpoint(folder: string, spec: RunSpec, engine: string): Checkpoint | undefined {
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

export function saveCheckpoint(folder: string, engine: string, checkpoint: Checkpoint): void {
  writeStored(fileOf(folder, checkpoint.spec, engine, "checkpoint"), CHECKPOINT, checkpoint);
}

/** Returns the file. The checkpoint goes only once the record is safe. */
export function saveRecord(folder: string, engine: string, record: RunRecord): string {
  const file = fileOf(folder, record.spec, engine, "record");
  writeStored(file, RECORD, record);
  rmSync(fileOf(folder, record.spec, engine, "checkpoint"), { force: true });
  return file;
}
