// What `solve` gives.

import type { Result } from "../optimize/types";
import type { Coordinates, DataUsed, Domain, Name, Unknowns } from "../pde/types";
import type { AttemptSummary } from "./attempt-summary";
import type { SolutionCheck } from "./check/check";
import type { Solution } from "./solution";

export interface Solved<D extends Domain = Domain, U extends Unknowns = Unknowns, F extends string = "u">
  extends Solution<D, U, F> {
  /** The method's run, as `minimize` returns it. */
  readonly result: Result;
  /** Whether the network solves the PDE, on points that training never saw. */
  readonly check: SolutionCheck;
  /** Of the worst field, if the PDE has an exact solution. */
  readonly relativeL2?: number;
  /** Of each unknown, from the scatter of the measurements around the solution. */
  readonly standardErrors?: U;
  /** How far each field may be off at a point, in its own units and to the first order. Absent for a very large network, and where the check finds nothing to go by. */
  readonly uncertaintyAt?: (point: Coordinates<D>) => Record<Name<F>, number>;
  /** For each condition with a file or a DataFrame, by its name: which columns and how many rows were used. */
  readonly dataUsed?: Record<string, DataUsed>;
  /** What was chosen and tried, in a sentence for each attempt. Empty if the method was given. */
  readonly attempts: readonly string[];
  /** The same as data. */
  readonly tried?: readonly AttemptSummary[];
}
