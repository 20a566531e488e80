// Loads the compiled kernel. There is one addon for each instruction set.
import { existsSync } from "node:fs";
import { UsageError } from "../../base/errors";
import { packagePath } from "../../base/paths";
import type { CompiledTerm } from "../../pinn/compile";
import type { Widths } from "../../pinn/network";

/** Fastest first. simd128 is SSE2 or NEON, and runs everywhere. */
const INSTRUCTION_SETS = ["avx512", "avx2", "simd128"] as const;
export type InstructionSet = (typeof INSTRUCTION_SETS)[number];

interface Kernel {
  residuals(weights: Float64Array, out: Float64Array): void;
  lossAndGradient(weights: Float64Array, out: Float64Array): number;
  hessianColumns(weights: Float64Array, indices: number[], out: Float64Array): void;
  hessianVector(weights: Float64Array, vector: Float64Array, out: Float64Array): void;
}

export interface Addon {
  createEngine(widths: Widths, terms: CompiledTerm[], bits: 32 | 64, threads: number, unknowns?: number): Kernel;
  createSymmetricProduct(rowMajor: Float64Array, size: number): (vector: Float64Array, out: Float64Array) => void;
  /** For measuring the peak. Returns the floating-point operations done. */
  multiplyAdds(bits: 32 | 64, threads: number, rounds: number): number;
  processorSupports(): Partial<Record<InstructionSet, boolean>>;
}

const pathOf = (set: InstructionSet): string => packagePath("build", `${set}.node`);

export const HOW_TO_BUILD =
  "Install a C++17 compiler (`sudo apt install g++`, `sudo dnf install gcc-c++` or `xcode-select --install`), " +
  "then run `npm run build` in a clone, or `npm rebuild nrsav` where it is a dependency.";

/** An addon that is loaded goes on working when its file can no longer be read. */
const isBuilt = (set: InstructionSet): boolean => pathOf(set) in require.cache || existsSync(pathOf(set));

/** Those that are built and that this processor can run, fastest first. */
export function availableInstructionSets(): InstructionSet[] {
  try {
    const supports = (require(pathOf("simd128")) as Addon).processorSupports();
    return INSTRUCTION_SETS.filter((set) => supports[set] && isBuilt(set));
  } catch {
    // Not built, or built for another system.
    return [];
  }
}

export function loadAddon(wanted?: InstructionSet): { addon: Addon; instructionSet: InstructionSet } {
  const available = availableInstructionSets();
  if (available.length === 0) throw new UsageError(`The native engine is not built for this system. ${HOW_TO_BUILD}`);
  const instructionSet = wanted ?? available[0];
  if (!available.includes(instructionSet)) {
    throw new UsageError(`This processor cannot run ${instructionSet}. It has ${available.join(", ")}.`);
  }
  return { addon: require(pathOf(instructionSet)), instructionSet };
}
