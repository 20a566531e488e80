// A command replaces only what it wrote itself, or what the user named as its output. It finds out before it works.
import { createHash } from "node:crypto";
import { accessSync, constants, existsSync, readFileSync, statSync } from "node:fs";
import { dirname, join, parse, resolve } from "node:path";
import { writeAtomically } from "./atomic-write";
import { UsageError } from "./errors";

/** It writes nothing. */
export function checkWritable(file: string): void {
  const refusal = (why: string): UsageError => new UsageError(`${file} cannot be written, since ${why}.`);
  if (/(^|[/\\])$/.test(file) || (existsSync(file) && statSync(file).isDirectory()))
    throw refusal("it names a folder, and not a file");
  let folder = dirname(resolve(file));
  while (!existsSync(folder)) folder = dirname(folder);
  if (!statSync(folder).isDirectory()) throw refusal(`${folder} is no folder`);
  try {
    accessSync(folder, constants.W_OK);
  } catch {
    throw refusal(`${folder} does not allow it`);
  }
}

export const textOf = (file: string): string => (existsSync(file) ? readFileSync(file, "utf8") : "");

/** For a file whose name the package has chosen. `isOurs` is asked only if the file exists. */
export function checkReplaceable(file: string, isOurs: (text: string) => boolean): void {
  checkWritable(file);
  if (!existsSync(file) || isOurs(textOf(file))) return;
  throw new UsageError(
    `${file} would be replaced, but nrsav did not write it, as far as it can tell. Move it away, or choose another folder for the output.`,
  );
}

const digestOf = (text: string): string => createHash("sha256").update(text).digest("hex");

/**
 * A hidden file beside it has the digest of what was last written. A file that no longer has that digest is kept, and
 * the text goes to NAME-2, NAME-3 and so on. Returns where it went.
 */
export function writeUnlessChanged(wanted: string, text: string): string {
  const { dir, name, ext } = parse(wanted);
  for (let number = 1; ; number++) {
    const base = number === 1 ? name + ext : `${name}-${number}${ext}`;
    const file = join(dir, base);
    const note = join(dir, `.${base}.sha256`);
    if (existsSync(file) && textOf(file) !== text && digestOf(textOf(file)) !== textOf(note)) continue;
    writeAtomically(file, text);
    writeAtomically(note, digestOf(text));
    return file;
  }
}
