// How far the noise of the measurements moves each unknown. To first order, a change δ of the measured residuals moves
// the trained numbers by −(JᵀJ)⁻¹Jᵀδ. So with g = (JᵀJ)⁻¹eⱼ, the variance of the j-th is Σ σᵢ²·(Jg)ᵢ² over the measurements.
import type { DampedSolver } from "../../kernel/types";
import { addScaled, dot, maxAbs, scale, times, unitVector } from "../../numerics/vector";
import type { Linearisation, SumOfSquares } from "../../optimize/types";
import type { PdeTerm } from "../../pde/types";

/** A term's run of residuals. */
export interface Block {
  count: number;
  isMeasured: boolean;
}

export const blockOf = (term: PdeTerm, count: number): Block => ({ count, isMeasured: term.kind === "measurements" });

const MIN_DAMPING = 1e-15;

/** Many sets of weights give the same function, so JᵀJ is singular. It gets the least multiple of `metric`, from `least` up, that it can be factored with. */
export function dampedSolver(
  { factor }: Linearisation,
  metric: Float64Array,
  least = 0,
): { solve: DampedSolver; damping: number } | undefined {
  for (let damping = Math.min(1, Math.max(least, MIN_DAMPING)); damping <= 1; damping *= 10) {
    const solve = factor(scale(damping, metric).map((entry) => entry || 1));
    if (solve) return { solve, damping };
  }
  return undefined;
}

/** Of the last `unknowns` entries of x. Each block's σ comes from its residual, and is NaN if it has too few measurements. */
export function standardErrorsOf(squares: SumOfSquares, blocks: Block[], x: Float64Array, unknowns: number): number[] {
  const linear = squares.linearise(x);
  const solve = dampedSolver(linear, linear.diagonal)?.solve;
  const effects = linear.diagonal.map(Math.sqrt);
  function jacobianTimes(g: Float64Array): Float64Array {
    const step = (1e-7 * maxAbs(times(effects, x))) / maxAbs(times(effects, g));
    const [ahead, behind] = [step, -step].map((length) => squares.residuals(addScaled(x, length, g)));
    return scale(1 / (2 * step), addScaled(ahead, -1, behind));
  }
  const measured = blocks.reduce((sum, { count, isMeasured }) => sum + (isMeasured ? count : 0), 0);
  return Array.from({ length: unknowns }, (_, j) => {
    if (!solve || measured <= unknowns) return Number.NaN;
    const unit = unitVector(x.length, x.length - unknowns + j);
    const influence = solve.dual?.influence(unit) ?? jacobianTimes(solve(unit));
    let [variance, end] = [0, 0];
    for (const { count, isMeasured } of blocks) {
      const [residual, own] = [linear.residuals, influence].map((rows) => rows.subarray(end, end + count));
      if (isMeasured) variance += (dot(residual, residual) / (count * (1 - unknowns / measured))) * dot(own, own);
      end += count;
    }
    return Math.sqrt(variance);
  });
}
