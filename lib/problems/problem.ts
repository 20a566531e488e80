import type { Engine, EngineAbilities } from "../engines/engine";
import type { Precision } from "../numerics/precision";
import type { Resampling } from "../optimize/driver";
import type { Method, Objective, Operator, Termination } from "../optimize/types";
import type { Pde } from "../pde/types";

/** One instance of a problem, ready to run. */
export interface Problem {
  objective: Objective;
  start: Float64Array;
  /** How many of the engine's threads it uses. */
  threads: number;
  resampling?: Resampling;
  /** Where the objective changes as it goes, no point is its minimum, and the problem says when to stop. */
  termination?: Termination;
  /** If its points change: for each term of the loss as it now is, its number of residuals, and whether they are measurements. */
  blocks?(): { count: number; isMeasured: boolean }[];
  metrics?(x: Float64Array): Record<string, number>;
  dispose?(): void;
}

export interface StoredProblem {
  name: string;
  settings: Record<string, unknown>;
  /** Of the code of a problem of `defineProblem`. A PDE's fingerprints are among its settings. */
  fingerprint?: string;
  dataFingerprint?: string;
  /** If the running program made its code. */
  nonce?: string;
}

/** Of a problem that decides for itself how long it is trained. */
export interface Budget {
  /** With its set-up. */
  seconds: number;
  /** For a line of progress. */
  label: string;
  /** If the settings are those of a stored run whose loss today's rules do not give: the rules that it was made under. */
  superseded?: string;
}

export interface ProblemDefinition {
  name: string;
  /** Another process can find it by name or in `file`, but not if the running program defined it. */
  origin: "package" | "file" | "program";
  file?: string;
  /** These two are of a PDE of `definePde`. */
  fingerprint?: string;
  exactFingerprint?: string;
  /** These two are of a problem of `defineProblem`. It computes by its own code, and on no engine. */
  defaults?: object;
  identityOf?(settings: unknown): Omit<StoredProblem, "name" | "settings">;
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
  /** For a PDE of `definePde`, `build` replaces its loss as it is written. */
  create(settings: unknown, seed: number, engine: Engine, precision: Precision, build?: (pde: Pde) => Problem): Problem;
  budgetOf?(settings: unknown): Budget | undefined;
  /** What a run that starts from a stored one takes over of its settings. Default: all. */
  settingsAfter?(stored: Record<string, unknown>): Record<string, unknown>;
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
