import { kernelEngine } from "../engines/kernel";
import { isAffordable } from "../optimize/gauss-newton/linear-solver";
import { copyOf, fieldNames, materialAt } from "../pde/materials";
import { hasMeasurements, type Pde, type Unknowns } from "../pde/types";
import { placeIn } from "../pde/variables";
import { definitionOf, methodOf, problemOf } from "../runs/spec";
import type { RunRecord } from "../runs/store/formats";
import { type Spread, totalOf } from "./check/linearised";
import { blockOf, standardErrorsOf } from "./check/standard-errors";
import { coordinatesWithin } from "./coordinates";
import { CLOCK_OF_STANDARD_ERRORS } from "./policy/fitting";

/** Of each unknown of a run's PDE. Nothing if it has no unknowns or no measurements, or if its network is too large. */
export function standardErrorsIn({ spec, result, drawnAt }: RunRecord): Unknowns | undefined {
  const pde = definitionOf(spec).pde?.(spec.problem.settings);
  const names = Object.keys(pde?.unknowns ?? {});
  if (names.length === 0 || !pde || !hasMeasurements(pde)) return undefined;
  const {
    objective,
    resampling,
    blocks: drawn,
    dispose,
  } = problemOf({ ...spec, precision: "float64" }, kernelEngine());
  try {
    if (drawnAt) resampling?.draw(result.x, Math.min(drawnAt.iteration, CLOCK_OF_STANDARD_ERRORS));
    const { squares } = objective;
    if (!squares) return undefined;
    const blocks = drawn?.() ?? pde.terms.map((term) => blockOf(term, term.points));
    const rows = blocks.reduce((sum, { count }) => sum + count, 0);
    if (!methodOf(spec).needsResiduals && !isAffordable(rows, result.x.length)) return undefined;
    const errors = standardErrorsOf(squares, blocks, result.x, names.length);
    return Object.fromEntries(names.map((name, k) => [name, errors[k]]));
  } finally {
    dispose?.();
  }
}

export const uncertaintyFrom =
  (pde: Pde, spread: Spread) =>
  (point: Record<string, number>): Record<string, number> => {
    const at = Float64Array.from(coordinatesWithin(pde)(point));
    const moves = spread(at);
    const material = materialAt(pde)(at);
    return Object.fromEntries(
      fieldNames(pde).map((name, k) => [name, totalOf(moves[placeIn(pde, copyOf(pde, k, material))])]),
    );
  };
