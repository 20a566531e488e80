// A notebook may lie outside the project that registered its kernel. Its imports then fall back on that project's
// packages, both when a cell is checked and when it runs. Packages nearer to the notebook still come first.
import Module from "node:module";
import { delimiter, isAbsolute, join, parse, relative } from "node:path";
import type { System } from "typescript";

const READERS = ["fileExists", "directoryExists", "getDirectories", "readFile", "realpath"];

/** `sys` belongs to the TypeScript that checks the cells. */
export function lendPackages(folder: string, sys: System): void {
  process.env.NODE_PATH = [folder, process.env.NODE_PATH].filter(Boolean).join(delimiter);
  // Node reads that variable only as it starts, and here.
  (Module as unknown as { _initPaths(): void })._initPaths();

  // TypeScript ignores NODE_PATH, so it is shown the folder at the last place where it looks.
  const lastPlace = join(parse(process.cwd()).root, "node_modules");
  const { fileExists } = sys;
  function redirected(path: string): string {
    const rest = relative(lastPlace, path);
    return rest.startsWith("..") || isAbsolute(rest) || fileExists(path) ? path : join(folder, rest);
  }
  for (const name of READERS) {
    const read = Reflect.get(sys, name);
    Reflect.set(sys, name, (path: string, ...rest: unknown[]) => read(redirected(path), ...rest));
  }
}
