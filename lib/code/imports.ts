// A file's runs are named by the text of all that it imports, packages included.
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Message, Metafile } from "esbuild";
import { digestOf } from "../base/digest";

/** It throws if the file names one by a variable. */
function filesImportedBy(file: string): string[] {
  const { buildSync }: typeof import("esbuild") = require("esbuild");
  const absWorkingDir = dirname(file);
  const { metafile, warnings } = buildSync({
    entryPoints: [file],
    absWorkingDir,
    bundle: true,
    write: false,
    metafile: true,
    platform: "node",
    // A run states the revisions of what it takes from us.
    external: ["nrsav"],
    loader: { ".node": "empty" },
    logLevel: "silent",
    logOverride: { "unsupported-require-call": "warning", "unsupported-dynamic-import": "warning" },
  });
  // Many a package has such a call for an optional part.
  const isUnlisted = ({ id, location }: Message): boolean =>
    id.startsWith("unsupported-") && !location?.file.includes("node_modules");
  if (warnings.some(isUnlisted)) throw new Error(`${file} imports a file that only running it can name.`);
  return Object.keys((metafile as Metafile).inputs).map((input) => resolve(absWorkingDir, input));
}

/** Undefined if its imports cannot all be listed. Neither the files' paths nor Git's line endings count. */
export function digestOfImports(file: string): string | undefined {
  try {
    const texts = filesImportedBy(file).map((each) => readFileSync(each, "latin1").replaceAll("\r\n", "\n"));
    return digestOf(texts.map(digestOf).join());
  } catch {
    return undefined;
  }
}
