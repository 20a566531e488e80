// Every file that the package writes is whole or absent, whatever stops the process or fills the disk.
import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { StorageError } from "./errors";

const PARTIAL_ENDING = ".partial";

/**
 * On Windows, a virus scanner or another reader that has a file open makes its rename fail with one of these.
 * So it does on a Windows disk that WSL or a network mounts.
 */
const REFUSALS = ["EPERM", "EACCES", "EBUSY"];

/** About five seconds in all. */
const PAUSES_MS = Array.from({ length: 9 }, (_, k) => 10 * 2 ** k);

export function renamePatiently(from: string, to: string, pauses = PAUSES_MS): void {
  try {
    renameSync(from, to);
  } catch (error) {
    if (pauses.length === 0 || !REFUSALS.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauses[0]);
    renamePatiently(from, to, pauses.slice(1));
  }
}

export function writeAtomically(path: string, content: string | Buffer): void {
  const partial = `${path}.${randomUUID()}${PARTIAL_ENDING}`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    try {
      writeFileSync(partial, content, { flush: true });
      renamePatiently(partial, path);
    } finally {
      rmSync(partial, { force: true });
    }
  } catch (cause) {
    throw new StorageError(`Could not write ${path}: ${(cause as Error).message}`, { cause });
  }
}

/** A younger one may belong to a process that is still writing. */
const ABANDONED_AFTER_MS = 60_000;

/** Removes what killed processes left half-written of the files whose names start with `prefix`. */
export function removeAbandoned(folder: string, prefix: string): void {
  for (const name of readdirSync(folder).filter((each) => each.startsWith(prefix) && each.endsWith(PARTIAL_ENDING))) {
    const status = statSync(join(folder, name), { throwIfNoEntry: false });
    if (status && Date.now() - status.mtimeMs > ABANDONED_AFTER_MS) rmSync(join(folder, name), { force: true });
  }
}
