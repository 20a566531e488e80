import type { Resampling } from "../optimize/driver";
import type { Objective, Precision } from "../optimize/types";
import type { Pde } from "../pde/types";
import type { Engine, EngineAbilities } from "../pinn/model";

/** One instance of a problem, ready to run. */
export interface Problem {
  objective: Objective;
  start: Float64Array;
  /** How many of the engine's threads it uses. */
  threads: number;
  resampling?: Resampling;
  metrics?(x: Float64Array): Record<string, number>;
  dispose?(): void;
}

export interface ProblemDefinition {
  name: string;
  isPinn: boolean;
  /** The default comes first. */
  precisions(engine: EngineAbilities): Precision[];
  /** Checks the settings and fills in the defaults. */
  settings(given: unknown): object;
  create(settings: unknown, seed: number, engine: Engine, precision: Precision): Problem;
  /** If the problem is a PDE whose network is u itself. */
  pde?(settings: unknown): Pde;
}
