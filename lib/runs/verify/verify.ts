// Checks every record and study under a folder, and their checksums.

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { StorageError, UsageError } from "../../base/errors";
import { checkReplaceable } from "../../base/outputs";
import { readStored, writeStored } from "../../base/stored-file";
import { CHECKSUMS } from "../store/formats";
import { STUDY_ENDING } from "../study";
import { examineRecord, examineStudy, type Findings, type Sources } from "./examine";

export interface Verification extends Findings {
  /** Relative to the folder, with forward slashes. */
  file: string;
}

const CHECKSUM_FILE = "checksums.json";

const seedIn = (name: string): number => Number(name.match(/-seed(\d+)-/)?.[1] ?? 0);

/** Seed by seed, since a problem can take longer to build than a record to check. */
const recordFiles = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".record.json") || name.endsWith(STUDY_ENDING))
    .map((name) => name.replaceAll(sep, "/"))
    .sort()
    .sort((a, b) => seedIn(a) - seedIn(b));

/** Git may have changed the line endings. */
const checksumOf = (file: string): string =>
  createHash("sha256").update(readFileSync(file, "utf8").replaceAll("\r\n", "\n")).digest("hex");

export const hasChecksums = (folder: string): boolean => existsSync(join(folder, CHECKSUM_FILE));

/** Times and the middle of a history cannot be recomputed cheaply, so checksums guard them. */
export function writeChecksums(folder: string): void {
  const sha256 = Object.fromEntries(recordFiles(folder).map((file) => [file, checksumOf(join(folder, file))]));
  checkReplaceable(join(folder, CHECKSUM_FILE), (text) => text.includes(CHECKSUMS.name));
  writeStored(join(folder, CHECKSUM_FILE), CHECKSUMS, { sha256 });
}

/** Every record under `folder`. With `allowNew`, one that has no checksum yet is no fault. `methodFiles` are a user's. */
export async function* verifyRecords(
  folder: string,
  allowNew: boolean,
  { find, methodFiles }: Omit<Sources, "folders">,
): AsyncGenerator<Verification> {
  const files = existsSync(folder) ? recordFiles(folder) : [];
  if (files.length === 0) throw new UsageError(`There are no records in ${folder}.`);
  const sums = hasChecksums(folder) ? readStored(join(folder, CHECKSUM_FILE), CHECKSUMS).sha256 : undefined;
  const folders = [...new Set(files.map((file) => join(folder, file, "..")))];
  for (const file of files) {
    const path = join(folder, file);
    const examine = file.endsWith(STUDY_ENDING) ? examineStudy : examineRecord;
    const verification = await examine(path, { folders: [join(path, ".."), ...folders], find, methodFiles }).catch(
      (error: Error) => {
        if (error instanceof StorageError || error instanceof UsageError || error instanceof RangeError)
          return { faults: [error.message] };
        throw error;
      },
    );
    if (sums?.[file] !== undefined && sums[file] !== checksumOf(path))
      verification.faults.push("it has changed since its checksum was taken");
    if (sums && sums[file] === undefined && !allowNew)
      verification.faults.push("it has no checksum, which --seal would add");
    yield { file, ...verification };
  }
  for (const file of Object.keys(sums ?? {}))
    if (!files.includes(file)) yield { file, faults: ["it has a checksum, but is missing"] };
}
