// The kernel runs everywhere: natively where it can be compiled, and otherwise on WebAssembly.
import { usableCores } from "../base/cores";
import { UsageError } from "../base/errors";
import { builtAddon, loadAddon, whyNoNativeEngine } from "./native/addon";
import type { InstructionSet } from "./native/compiler";
import { ALGEBRA, type CompiledKernel } from "./types";
import { wasmKernel } from "./wasm/kernel";

export type Build = InstructionSet | "wasm";

/** The fastest that loads or can be built now. */
export function bestBuild(): Build {
  const problem = whyNoNativeEngine();
  if (!problem) return loadAddon().instructionSet;
  // On Windows there is nothing to fix.
  if (!process.env.NRSAV_NO_WASM_NOTICE && process.platform !== "win32") {
    console.error(`Running on WebAssembly, which is slower than the native engine. ${problem.split("\n")[0]}`);
    // Once is enough, also for the workers and notebooks that this process starts.
    process.env.NRSAV_NO_WASM_NOTICE = "1";
  }
  return "wasm";
}

export const kernelOf = (build: Build): CompiledKernel => (build === "wasm" ? wasmKernel : loadAddon(build).addon);

type Algebra = CompiledKernel["algebra"];

function wasmAlgebra(): Algebra | undefined {
  const none = new Float64Array();
  try {
    wasmKernel.algebra(ALGEBRA.transform, 1, 1, 1, none, none, none);
    return wasmKernel.algebra;
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

let found: { algebra?: Algebra } | undefined;

/** It never waits for a compiler. Nothing if no addon is built and a limit on addresses keeps WebAssembly out. */
export function algebraKernel(): Algebra | undefined {
  found ??= { algebra: builtAddon()?.addon.algebra ?? wasmAlgebra() };
  return found.algebra;
}

/** One for each core. The paper's problem is 41 chunks of work, too few to keep more than 16 busy. */
export const defaultThreads = (): number => Math.min(usableCores(), 16);
