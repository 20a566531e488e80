// What the C++ kernel takes and offers, whether it was compiled to an addon or to WebAssembly.
import type { VectorMap } from "../numerics/vector";

/**
 * With k factors, `channel` gains weight·sₖ·(their product)/k. A product is listed with each of its factors in front,
 * so that the derivative along the first factor is weight·sₖ·(the product of the others).
 */
export interface Link {
  channel: number;
  factors: number[];
  weight: number;
}

/** `left` is an output's channel, a coefficient, an unknown or an earlier instruction, as the operation demands. */
export interface Instruction {
  operation: number;
  left: number;
  right: number;
  constant: number;
}

export interface CompiledTerm {
  pointCount: number;
  pointWeight: number;
  /** [point][input]: what the network sees. */
  points: Float64Array;
  /** [coefficient][point] */
  coefficients: Float64Array;
  /** Of each neuron. Channel 0 is its value. */
  channels: number;
  /** [point][channel − 1][input]: each derivative channel at the input layer. If all points agree, only the first. */
  seeds: Float64Array;
  /** Those with fewer factors come first. */
  links: Link[];
  /** TANH_POLYNOMIALS, one after the other. */
  polynomials: Float64Array;
  program: Instruction[];
  /** The instructions that give the residual r, then ∂r²/∂v_c, ∂²r²/∂v_c∂v_d and ∂r/∂v_c, for v = ([output][channel], unknowns). */
  outputs: number[];
}

/** One model's loss. Results go into `out`. */
export interface KernelLoss {
  residuals(weights: Float64Array, out: Float64Array): void;
  lossAndGradient(weights: Float64Array, out: Float64Array): number;
  hessianColumns(weights: Float64Array, indices: number[], out: Float64Array): void;
  hessianVector(weights: Float64Array, vector: Float64Array, out: Float64Array): void;
  /** As many rows of the weighted residuals' Jacobian J as `out` holds. */
  jacobianRows(weights: Float64Array, first: number, out: Float64Array): void;
  /** Jᵀv */
  pullBack(weights: Float64Array, v: Float64Array, out: Float64Array): void;
  /** If the engine does that algebra itself. With `places`, J has only those columns. */
  equations?(weights: Float64Array, places?: Int32Array): NormalEquations | undefined;
  /** Frees what the garbage collector cannot see. */
  dispose?(): void;
}

/** JᵀJ, and the Cholesky factor L of JᵀJ + diag(damping). `Rows` are some of J's, by default as [row][parameter]. */
export interface NormalMatrix<Rows = Float64Array> {
  clear(): void;
  addRows(rows: Rows): void;
  diagonal(out: Float64Array): void;
  /** Whether it was positive definite. */
  factor(damping: Float64Array): boolean;
  /** L⁻¹b */
  solveLower: VectorMap;
  /** L⁻ᵀb */
  solveUpper: VectorMap;
  /** rows·L⁻ᵀ. It may use the rows up. */
  solveRows(rows: Rows): Rows;
}

/** The operations of `CompiledKernel.algebra`, in the order of source/algebra.h. M is `numbers`, row by row. */
export const ALGEBRA = {
  /** out ← Σ numbersₖ·rowsₖ. `out` may be one of the first two rows. */
  combine: 0,
  /** The same of two rows, and then out·(the third). */
  combineAndDot: 1,
  /** Each row times the last. */
  dots: 2,
  /** out ← M·rows */
  transform: 3,
  /** out ← M⁻¹·rows, for a lower triangular M. */
  solveLower: 4,
  /** Row i of the first half times row j of the second, for j ≤ i, in a square matrix. */
  products: 5,
  /** M's Cholesky factor. A shift and the least pivot follow M. */
  cholesky: 6,
  /** M's eigenvectors as rows, and then their values. */
  eigenpairs: 7,
} as const;

export interface CompiledKernel {
  /** `out` and each of `rows` hold rows of this `length`, end to end. Any other result goes into `sums`. */
  algebra(
    operation: number,
    length: number,
    pieceLength: number,
    threads: number,
    numbers: Float64Array,
    sums: Float64Array,
    out: Float64Array,
    ...rows: Float64Array[]
  ): void;
  createEngine(
    widths: readonly number[],
    terms: CompiledTerm[],
    bits: 32 | 64,
    threads: number,
    unknowns?: number,
  ): KernelLoss;
  createNormalMatrix(size: number, threads: number): NormalMatrix;
  /** The vectors lie end to end. */
  createSymmetricProduct(rowMajor: Float64Array): (vectors: Float64Array, out: Float64Array) => void;
}

/** What the addon exports. `create` makes one of the objects of objects.ts, as the function that calls its methods. */
export interface Boundary extends Pick<CompiledKernel, "algebra"> {
  create(
    kind: number,
    description: Float64Array,
    threads: number,
  ): (method: number, input: Float64Array, extra: Float64Array, out: Float64Array) => number;
}

/** b ↦ M⁻¹b, for M = JᵀJ + diag(damping). */
export type DampedSolver = VectorMap & {
  /** If it works in the residuals' space, where M⁻¹b is a difference that may cancel. These two keep their digits. */
  dual?: {
    /** M⁻¹(Jᵀ·residuals + diag(damping)·prior) */
    stepFor(residuals: Float64Array, prior?: Float64Array): Float64Array;
    /** J·M⁻¹b */
    influence: VectorMap;
  };
};

export interface NormalEquations {
  /** Of JᵀJ. */
  diagonal: Float64Array;
  /** The solver for JᵀJ + diag(damping), until the next call. Nothing if rounding has left that indefinite. */
  factor(damping: Float64Array): DampedSolver | undefined;
  /** With less damping than this share of the diagonal, the rounding of JᵀJ spoils that solver, even if there is one. */
  resolution?: number;
  /** The same from J itself, at three times the cost. The damping may then be as small as the square of the rounding. */
  factorJacobian?(damping: Float64Array): DampedSolver | undefined;
}

export const pointCountOf = (terms: Pick<CompiledTerm, "pointCount">[]): number =>
  terms.reduce((count, { pointCount }) => count + pointCount, 0);
