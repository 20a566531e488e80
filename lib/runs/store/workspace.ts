// Where a reproduction reads and writes.
import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { renamePatiently } from "../../base/atomic-write";
import { packagePath } from "../../base/paths";

/** The project's own records. Nothing here writes to this folder. */
export const COMMITTED_RECORDS = packagePath("data");

/** Where a run is looked for. Those in untimed/ shared the machine, so their seconds mean nothing. */
export const RECORD_FOLDERS = ["", "untimed", "h100"].map((folder) => join(COMMITTED_RECORDS, folder));

export const COMMITTED_STUDIES = join(COMMITTED_RECORDS, "studies");

/** Studies too. They are many, so only a contest reads them. */
export const COMMITTED_CONTESTS = join(COMMITTED_RECORDS, "contests");

export interface Workspace {
  figures: string;
  store: { out: string; recorded?: string[] };
}

/** A fresh reproduction has a folder of its own, so that it sees no older record and can still resume. */
export function workspaceAt(root: string, fresh: boolean): Workspace {
  const store = fresh ? { out: join(root, "runs", "fresh") } : { out: join(root, "runs"), recorded: RECORD_FOLDERS };
  return { figures: join(root, "figures"), store };
}

/** Where figures/ and runs/ are: in the working directory, or beside it if that is notebooks/. */
export function projectFolder(): string {
  const here = process.cwd();
  return process.env.NRSAV_OUT ?? (basename(here) === "notebooks" ? dirname(here) : here);
}

/** Sets a finished fresh reproduction aside, so that the next starts anew. Returns where it went. */
export function closeFreshRuns(root: string): string | undefined {
  const { out } = workspaceAt(root, true).store;
  if (!existsSync(out)) return undefined;
  const archive = `${out}-${new Date().toISOString().replaceAll(":", "")}`;
  renamePatiently(out, archive);
  return archive;
}
