// The damped Gauss–Newton system, in the space that costs less: that of the d unknowns, or that of the n residuals.
import { usableMemory } from "../../base/cores";
import { UsageError } from "../../base/errors";
import { type Host, normalEquations } from "../../kernel/dense";
import { dualEquations } from "../../kernel/dual";
import { storeJacobian, type VisitRows } from "../../kernel/jacobian";
import type { DampedSolver, NormalEquations } from "../../kernel/types";
import { addScaled, times, type VectorMap } from "../../numerics/vector";

const MAX_BYTES = 4e9;
const MAX_BYTES_AFTER_A_RUN = 1.5e9;

/** What storing, reordering and reading one entry of J in an iteration costs, in the operations of a dense product. */
const COST_OF_AN_ENTRY = 1000;

interface Solver {
  operations(n: number, d: number): number;
  /** Each keeps a triangle and its factor. */
  bytes(n: number, d: number): number;
  make(host: Host, n: number, d: number, visitRows: VisitRows): NormalEquations;
}

const PRIMAL: Solver = {
  operations: (n, d) => n * d * d + d ** 3 / 3,
  bytes: (_, d) => 8 * d * d,
  make(host, n, d, visitRows) {
    const equations = normalEquations(host, d, visitRows);
    // Factoring J takes as much memory again.
    return 2 * PRIMAL.bytes(n, d) <= availableBytes() ? equations : { ...equations, factorJacobian: undefined };
  },
};

const DUAL: Solver = {
  operations: (n, d) => d * n * n + n ** 3 / 3 + COST_OF_AN_ENTRY * n * d,
  bytes: (n, d) => 8 * n * (n + d),
  make: (host, n, d, visitRows) => dualEquations(host, storeJacobian(n, d, visitRows)),
};

const availableBytes = (): number => Math.min(MAX_BYTES, usableMemory());

/** The machine's memory may refuse a solver, but never chooses one, so that a run is the same wherever it is resumed. */
function cheapest(n: number, d: number): Solver {
  const fitting = [PRIMAL, DUAL].filter(({ bytes }) => bytes(n, d) <= MAX_BYTES);
  const measure = fitting.length > 0 ? "operations" : "bytes";
  return (fitting.length > 0 ? fitting : [PRIMAL, DUAL]).sort((a, b) => a[measure](n, d) - b[measure](n, d))[0];
}

/** Whether one system may be solved after a run, whose method may have needed far less. A kill would lose its result. */
export const isAffordable = (n: number, d: number): boolean =>
  cheapest(n, d).bytes(n, d) <= Math.min(MAX_BYTES_AFTER_A_RUN, usableMemory() / 2);

function solverFor(n: number, d: number): Solver {
  const chosen = cheapest(n, d);
  const bytes = chosen.bytes(n, d);
  if (bytes <= availableBytes()) return chosen;
  throw new UsageError(
    `The Gauss–Newton step of ${d} parameters and ${n} residuals needs dense matrices of ${Math.ceil(bytes / 1e6)} MB, and at most ` +
      `${Math.floor(availableBytes() / 1e6)} MB fit. Use fewer of either, as with a smaller network or fewer points. ` +
      "Or give autoRsav() or lbfgs() as the method, whose memory grows only in proportion to the parameters.",
  );
}

/** The residuals are counted only if the unknowns alone do not settle it. */
export function checkSystemSize(size: number, countResiduals?: () => number): void {
  if (countResiduals && DUAL.bytes(size, size) > availableBytes()) solverFor(countResiduals(), size);
}

export const equationsFor = (host: Host, count: number, size: number, visitRows: VisitRows): NormalEquations =>
  solverFor(count, size).make(host, count, size, visitRows);

/** By the normal equations, or from J itself where they have run out of digits. */
export function solverOf(
  { diagonal, factor, resolution = 0, factorJacobian }: NormalEquations,
  penalty: Float64Array,
): { solve?: DampedSolver; isFromJacobian: boolean } {
  const isResolved = !factorJacobian || penalty.every((entry, i) => entry >= resolution * diagonal[i]);
  const solve = isResolved ? factor(penalty) : undefined;
  return { solve: solve ?? factorJacobian?.(penalty), isFromJacobian: !solve };
}

export type StepFor = (residuals: Float64Array, prior?: Float64Array) => Float64Array;

/** (r, s) ↦ (JᵀJ + P)⁻¹(Jᵀr + Ps), which is the v that minimises ‖Jv − r‖² + (v − s)ᵀP(v − s). */
export const stepsBy = (solve: DampedSolver, pullBack: VectorMap, penalty: Float64Array): StepFor =>
  solve.dual?.stepFor ??
  ((residuals, prior) => solve(prior ? addScaled(pullBack(residuals), 1, times(penalty, prior)) : pullBack(residuals)));
