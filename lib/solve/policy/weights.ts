// The weight of each term. A residual is divided by the size of its rows of the Jacobian, which cancels its units and
// any factor in front of it: what is left is about the change of the network that would remove it. Wang, Yu and
// Perdikaris (2022) weight by the trace of the tangent kernel, which is the same size, but without units for the weights.
import type { ModelObjective, Term } from "../../network/model";
import { dot, times } from "../../numerics/vector";
import { isEquation, type PdeTerm } from "../../pde/types";
import { WEIGHTS } from "./constants";
import { type Measured, measuredWeights } from "./fitting";

const { condition, fitting } = WEIGHTS;

/** The root mean square of ‖∂r/∂x‖ over the points of a loss with one term, for x in these units. It uses the loss up. */
export function rowNormOf(loss: ModelObjective, x: Float64Array, units: Float64Array): number {
  const squares = loss.columnSquares(x);
  loss.dispose?.();
  // A condition may be on the unknown coefficients alone.
  return Math.sqrt(dot(squares, times(units, units)) || dot(squares, times(x, x))) || 1;
}

/** A term on the points of one draw. */
export interface Drawn extends Omit<Measured, "count"> {
  term: PdeTerm;
  unweighted: Term;
  rows: number;
}

/** Of each term's mean square, and the `multiplier` with which its residual counts in judging the run. */
export function weightsOf(drawn: Drawn[], iteration: number): Record<"weight" | "multiplier", number>[] {
  const measured = drawn.filter(({ term }) => term.kind === "measurements");
  const others = drawn.filter((each) => !measured.includes(each));
  const unsolved = Math.hypot(...others.map(({ misfit, rowNorm }) => misfit / rowNorm));
  const ofMeasured = measuredWeights(
    measured.map((each) => ({ ...each, count: each.term.points })),
    unsolved,
    iteration,
  );
  const ofEquations = measured.length > 0 ? fitting.firstFactor ** Math.max(0, 1 - iteration / fitting.iterations) : 1;
  return drawn.map((each) => {
    const { term, rowNorm, misfit } = each;
    if (isEquation(term)) return { weight: ofEquations / rowNorm ** 2, multiplier: 1 / rowNorm };
    if (term.kind !== "measurements")
      return { weight: condition / rowNorm ** 2, multiplier: Math.sqrt(condition) / rowNorm };
    const weight = ofMeasured[measured.indexOf(each)];
    // No training removes noise.
    return { weight, multiplier: Math.min(Math.sqrt(weight), unsolved / misfit / measured.length || 0) };
  });
}
