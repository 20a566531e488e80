import type { Engine, EngineAbilities } from "../engines/engine";
import type { Precision } from "../numerics/precision";
import type { Resampling } from "../optimize/driver";
import type { Method, Objective, Operator, Termination } from "../optimize/types";
import type { Pde } from "../pde/types";
import type { Block } from "../solve/check/standard-errors";

/** One instance of a problem, ready to run. */
export interface Problem {
  objective: Objective;
  start: Float64Array;
  /** How many of the engine's threads it uses. */
  threads: number;
  resampling?: Resampling;
  /** Where the objective changes as it goes, no point is its minimum, and the problem says when to stop. */
  termination?: Termination;
  /** If it is a PDE: for each term of the loss as it now is, its number of residuals, and whether they are measurements. */
  blocks?(): Block[];
  metrics?(x: Float64Array): Record<string, number>;
  dispose?(): void;
}

export interface StoredProblem {
  name: string;
  settings: Record<string, unknown>;
  /** Of a problem of `defineProblem`: its code, and its first values. A PDE's fingerprints are among its settings. */
  fingerprint?: string;
  dataFingerprint?: string;
}

export interface ProblemDefinition {
  name: string;
  /** Another process can find it by name or in `file`, but not if the running program defined it. */
  origin: "package" | "file" | "program";
  file?: string;
  /** If it comes from a file or a program. Only a PDE has the second. */
  fingerprint?: string;
  exactFingerprint?: string;
  /** These three are of a problem of `defineProblem`. It computes by its own code, and on no engine. */
  defaults?: object;
  fingerprints?(settings: unknown, seed: number): { fingerprint: string; dataFingerprint: string };
  noteUse?(): void;
  /** The default comes first. */
  precisions(engine: EngineAbilities, settings: unknown): Precision[];
  /** Whether it is a sum of squares. Default: if it is a PDE. */
  hasResiduals?(settings: unknown): boolean;
  /** Checks the settings and fills in the defaults. */
  settings(given: unknown): object;
  /** The known part of its Hessian, if the package has that. */
  operatorOf?(settings: unknown): Operator;
  /** Defaults that go with a method. */
  settingsFor?(method: Method): object | undefined;
  /** How many numbers are trained. */
  size(settings: unknown): number;
  /** What this precision would lose of the problem as it is written. */
  warnings?(settings: unknown, precision: Precision): string[];
  create(settings: unknown, seed: number, engine: Engine, precision: Precision): Problem;
  /** If the problem is a PDE. */
  pde?(settings: unknown): Pde;
}

/** The settings of a run with this method. */
export function settingsOf(definition: ProblemDefinition, given: unknown, method: Method): object {
  // Checked as they were given first, since spreading would hide that they are no object.
  const own = definition.settings(given);
  const defaults = definition.settingsFor?.(method);
  const stated = Object.entries(given ?? {}).filter(([, value]) => value !== undefined);
  return defaults ? definition.settings({ ...defaults, ...Object.fromEntries(stated) }) : own;
}
