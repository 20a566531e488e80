// A file's runs are named by the text of all that it imports, packages included.
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Metafile } from "esbuild";
import { digestOf } from "./identity";

function filesImportedBy(file: string): string[] {
  const { buildSync }: typeof import("esbuild") = require("esbuild");
  const absWorkingDir = dirname(file);
  const { metafile } = buildSync({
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
  });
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
