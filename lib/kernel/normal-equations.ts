// The damped least-squares system M = JᵀJ + P, for rows of J that may lie on the CPU or on a card.
import type { VectorMap } from "../numerics/vector";
import type { NormalEquations, NormalMatrix } from "./types";

export interface RowAlgebra<Rows> {
  /** As in `NormalEquations`. */
  resolution: number;
  /** There are two, and each call gives the same memory again. */
  matrix(slot: number): NormalMatrix<Rows>;
  /** Gives `visit` the rows of J, some at a time. */
  visitRows(visit: (rows: Rows) => void): void;
  /** Likewise those of the diagonal matrix with these entries. */
  visitDiagonal(entries: Float64Array, visit: (rows: Rows) => void): void;
}

/** Times the resolution. With the first, rounding leaves JᵀJ positive definite unless it is very large. */
const SHIFTS = [10, 1e3, 1e5];

const bothSolves =
  ({ solveLower, solveUpper }: Record<"solveLower" | "solveUpper", VectorMap>): VectorMap =>
  (b) =>
    solveUpper(solveLower(b));

/** The result lasts until the next call. */
export function equationsOf<Rows>(size: number, algebra: RowAlgebra<Rows>): Required<NormalEquations> {
  const { resolution } = algebra;
  const first = algebra.matrix(0);
  first.clear();
  algebra.visitRows(first.addRows);
  const diagonal = new Float64Array(size);
  first.diagonal(diagonal);

  /**
   * A QR factorisation of A = [J; √P], by shifted Cholesky QR (Fukaya, Kannan, Nakatsukasa, Yamamoto and Yanagisawa, 2020).
   * With L₁L₁ᵀ = M + shift, Q = A·L₁⁻ᵀ is conditioned well enough for L₂L₂ᵀ = QᵀQ, and R = (L₁L₂)ᵀ. Their third pass
   * only makes Q orthonormal, and M⁻¹ = R⁻¹R⁻ᵀ needs no Q.
   */
  function factorJacobian(damping: Float64Array): VectorMap | undefined {
    const shifted = (shift: number): Float64Array =>
      damping.map((entry, i) => entry + shift * resolution * diagonal[i]);
    if (!SHIFTS.some((shift) => first.factor(shifted(shift)))) return undefined;
    const second = algebra.matrix(1);
    const add = (rows: Rows): void => second.addRows(first.solveRows(rows));
    second.clear();
    algebra.visitRows(add);
    algebra.visitDiagonal(damping.map(Math.sqrt), add);
    if (!second.factor(new Float64Array(size))) return undefined;
    return (b) => first.solveUpper(bothSolves(second)(first.solveLower(b)));
  }

  return {
    diagonal,
    factor: (damping) => (first.factor(damping) ? bothSolves(first) : undefined),
    resolution,
    factorJacobian,
  };
}
