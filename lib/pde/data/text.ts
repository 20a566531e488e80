// Where a data file lies, and its lines.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { UsageError } from "../../base/errors";
import { readText } from "../../base/text-file";
import { MAX_DATA_MEGABYTES } from "../limits";

/** Those of the problem files that are being run, the innermost first. */
const folders: string[] = [];

/** While `work` runs, a relative path is first looked for in `folder`. */
export function withDataIn<Value>(folder: string, work: () => Value): Value {
  folders.unshift(folder);
  try {
    return work();
  } finally {
    folders.shift();
  }
}

/** A spreadsheet's #N/A and #DIV/0! are cells. */
export const COMMENT = /^[^\S\n]*(?:#(?![A-Z/0]+[!?]|N\/A)|%|\/\/)[#%]* */;

const QUOTED_CELL = /(?<![^,;|\s])"[^"]*(?:""[^"]*)*"(?![^,;|\s])/;

/** A line break in a quoted cell becomes \r, and ends no line. Empty lines make up for it, so that each keeps its number. */
export function linesOf(path: string): string[] {
  const places = [...new Set([...folders, "."].map((folder) => resolve(folder, path)))];
  const file = places.find(existsSync);
  if (!file) throw new UsageError(`there is no file ${places.join(" or ")}.`);
  // A quote in a comment opens no cell.
  const commentOrCell = new RegExp(`${COMMENT.source}.*|${QUOTED_CELL.source}`, "gm");
  return readText(file, MAX_DATA_MEGABYTES)
    .replace(commentOrCell, (text) => text.replaceAll("\n", "\r"))
    .split("\n")
    .flatMap((line) => line.split("\r").fill("").with(0, line));
}
