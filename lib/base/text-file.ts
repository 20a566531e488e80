// A text file that a person saved.
import { readFileSync, statSync } from "node:fs";
import { UsageError } from "./errors";

/** UTF-8, unless a byte-order mark says UTF-16. A byte that is neither becomes U+FFFD, and every line ends in \n. */
export function readText(path: string, maxMegabytes: number): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new UsageError(`${path} does not exist.`);
  if (stats.isDirectory()) throw new UsageError(`${path} is a folder, not a file.`);
  const megabytes = Math.ceil(stats.size / 1e6);
  if (megabytes > maxMegabytes)
    throw new UsageError(`${path} has ${megabytes} MB, and the limit is ${maxMegabytes} MB.`);
  const text: string = require("whatwg-encoding").decode(readFileSync(path), "UTF-8");
  // A workbook or an archive has a zero among its first bytes.
  if (!text.slice(0, 16).includes("\0")) return text.replace(/\r\n?/g, "\n");
  throw new UsageError(
    `${path} is not plain text, or is UTF-16 without a byte-order mark. Save it as UTF-8, which in a spreadsheet is "CSV UTF-8".`,
  );
}
