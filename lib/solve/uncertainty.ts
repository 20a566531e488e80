import { explainAllocation, UsageError } from "../base/errors";
import { type Spread, totalOf } from "../check/spread";
import { standardErrorsOf } from "../check/standard-errors";
import { kernelEngine } from "../engines/kernel";
import { hasMeasurements, type Pde, type Unknowns } from "../pde/types";
import { definitionOf, problemOf } from "../runs/spec";
import type { RunRecord } from "../runs/store/formats";
import { coordinatesIn } from "./solution";

/** Of each unknown of a run's PDE. Nothing if it has no unknowns or no measurements, or if its network is too large. */
export function standardErrorsIn({ spec, result, drawnAt }: RunRecord): Unknowns | undefined {
  const pde = definitionOf(spec).pde?.(spec.problem.settings);
  const names = Object.keys(pde?.unknowns ?? {});
  if (names.length === 0 || !pde || !hasMeasurements(pde)) return undefined;
  const { objective, resampling, blocks, dispose } = problemOf({ ...spec, precision: "float64" }, kernelEngine());
  try {
    if (drawnAt) resampling?.draw(drawnAt.x, drawnAt.iteration);
    const errors = objective.squares && blocks && standardErrorsOf(objective.squares, blocks(), result.x, names.length);
    return errors && Object.fromEntries(names.map((name, k) => [name, errors[k]]));
  } catch (error) {
    // Another method may have trained a network whose Gauss–Newton matrix does not fit.
    if (explainAllocation(error) instanceof UsageError) return undefined;
    throw error;
  } finally {
    dispose?.();
  }
}

export const uncertaintyFrom =
  ({ domain, fields }: Pde, spread: Spread) =>
  (point: Record<string, number>): Record<string, number> => {
    const moves = spread(Float64Array.from(coordinatesIn(domain, point)));
    return Object.fromEntries(fields.map((name, k) => [name, totalOf(moves[k])[0]]));
  };
