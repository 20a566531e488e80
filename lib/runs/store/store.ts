// A folder of runs: NAME.ENGINE.record.json when finished, NAME.ENGINE.checkpoint.json until then.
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

const fileOf = (folder: string, spec: RunSpec, engine: string, kind: "record" | "checkpoint"): string =>
  join(folder, `${runName(spec)}.${engine}.${kind}.json`);

function namesIn(folder: string): string[] {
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

export const listRecords = (folder: string): RunRecord[] =>
  namesIn(folder)
    .filter((name) => name.endsWith(".record.json"))
    .map((name) => readStored(join(folder, name), RECORD));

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

/** Its records and checkpoints in one folder, from the engines that answer the choice. */
export function storedFilesOf(
  folder: string,
  spec: RunSpec,
  choice: EngineChoice,
): { file: string; stored: RunRecord | Checkpoint }[] {
  const records = [...recordsOf([folder], spec, choice)].map(({ file, record }) => ({ file, stored: record }));
  const checkpoints = enginesOf(spec, choice).flatMap((engine) => {
    const stored = readCheckpoint(folder, spec, engine);
    return stored ? { file: fileOf(folder, spec, engine, "checkpoint"), stored } : [];
  });
  return [...records, ...checkpoints];
}

/** Gives the file a name that no run looks for, and returns that. */
export function setAside(file: string): string {
  const aside = file.replace(/\.json$/, `.outdated-${new Date().toISOString().replaceAll(":", "")}.json`);
  renamePatiently(file, aside);
  return aside;
}

export const hasCheckpoint = (folder: string, spec: RunSpec, engines: string[]): boolean =>
  engines.some((name) => existsSync(fileOf(folder, spec, name, "checkpoint")));

export function removeCheckpoint(folder: string, spec: RunSpec, engine: string): void {
  rmSync(fileOf(folder, spec, engine, "checkpoint"), { force: true });
}

export function saveCheckpoint(folder: string, engine: string, checkpoint: Checkpoint): void {
  writeStored(fileOf(folder, checkpoint.spec, engine, "checkpoint"), CHECKPOINT, checkpoint);
}

/** Returns the file. The checkpoint goes only once the record is safe. */
export function saveRecord(folder: string, engine: string, record: RunRecord): string {
  const file = fileOf(folder, record.spec, engine, "record");
  writeStored(file, RECORD, record);
  removeCheckpoint(folder, record.spec, engine);
  return file;
}

/** The runs in a folder that share this one's problem name, method name and seed. Damaged files are passed over. */
export function runsLike(folder: string, spec: RunSpec): ((RunRecord | Checkpoint) & { file: string })[] {
  const stem = runName(spec).replace(/\w+$/, "");
  return namesIn(folder).flatMap((name) => {
    const [, kind] = (name.startsWith(stem) && name.match(/\.(record|checkpoint)\.json$/)) || [];
    const file = join(folder, name);
    try {
      return kind ? { ...readStored<RunRecord | Checkpoint>(file, kind === "record" ? RECORD : CHECKPOINT), file } : [];
    } catch (error) {
      if (error instanceof StorageError) return [];
      throw error;
    }
  });
}
