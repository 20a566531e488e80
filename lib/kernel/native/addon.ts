// Loads the compiled kernel, which is built on first use. There is one addon for each instruction set.
import { randomUUID } from "node:crypto";
import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { firstLineOf, UsageError } from "../../base/errors";
import { remembering } from "../../base/remembering";
import { findCompiler } from "../../base/toolchain";
import { kernelBehind } from "../objects";
import type { CompiledKernel } from "../types";
import { compile, type InstructionSet, supportedSets } from "./compiler";
import { addonFolders, writableFolder } from "./places";

export type { InstructionSet };

export interface Addon extends CompiledKernel {
  /** For measuring the peak. Returns the floating-point operations done. */
  multiplyAdds(bits: 32 | 64, threads: number, rounds: number): number;
}

export interface LoadedAddon {
  addon: Addon;
  instructionSet: InstructionSet;
  path: string;
}

function loaded(instructionSet: InstructionSet, path: string): LoadedAddon {
  const exported = require(path);
  return { addon: { ...kernelBehind(exported), multiplyAdds: exported.multiplyAdds }, instructionSet, path };
}

/** The first of `sets` that has been built, and loads. */
export function builtAddon(sets = supportedSets()): LoadedAddon | undefined {
  for (const set of sets) {
    for (const folder of addonFolders()) {
      try {
        return loaded(set, join(folder, `${set}.node`));
      } catch {
        // It is missing, damaged or from a newer system.
      }
    }
  }
  return undefined;
}

/** Several processes may build at once. Each writes a file of its own, and the first to finish gives it the name. */
export function buildAddon(set: InstructionSet): string {
  if (process.platform === "win32") throw new UsageError("The native engine does not build on Windows, except in WSL.");
  const compiler = findCompiler();
  const path = join(writableFolder(), `${set}.node`);
  console.error(
    `Building the native engine for ${set} with ${compiler.join(" ")}. This is done once, and takes some seconds.`,
  );
  const partial = `${path}.${randomUUID()}.partial`;
  const isReplacement = existsSync(path);
  try {
    compile(compiler, set, partial);
    if (isReplacement || !existsSync(path)) renameSync(partial, path);
    return path;
  } finally {
    rmSync(partial, { force: true });
  }
}

/** A process tries each once. So an addon that is loaded also goes on working when its file can no longer be read. */
const obtain = remembering((set: InstructionSet): LoadedAddon | UsageError => {
  const supported = supportedSets();
  if (!supported.includes(set))
    return new UsageError(`This processor cannot run ${set}. It has ${supported.join(", ")}.`);
  try {
    return builtAddon([set]) ?? loaded(set, buildAddon(set));
  } catch (error) {
    return error instanceof UsageError
      ? error
      : new UsageError(`The native engine does not load (${firstLineOf(error)}).`);
  }
});

/** The wanted instruction set, or else the fastest. Where that cannot be built, another processor may have left a slower one. */
function findAddon(wanted?: InstructionSet): LoadedAddon | UsageError {
  const found = obtain(wanted ?? supportedSets()[0]);
  return found instanceof UsageError && !wanted ? (builtAddon() ?? found) : found;
}

export function loadAddon(wanted?: InstructionSet): LoadedAddon {
  const found = findAddon(wanted);
  if (found instanceof UsageError) throw found;
  return found;
}

/** Nothing if it loads or can be built now. The first line has the cause and the remedy, and any others have details. */
export function whyNoNativeEngine(wanted?: InstructionSet): string | undefined {
  const found = findAddon(wanted);
  return found instanceof UsageError ? found.message : undefined;
}

/** Those that this processor can run and that load or can be built now, fastest first. */
export const availableInstructionSets = (): InstructionSet[] =>
  whyNoNativeEngine() ? [] : supportedSets().filter((set) => !whyNoNativeEngine(set));
