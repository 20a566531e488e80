import { UsageError } from "../base/errors";
import type { Random } from "../base/random";
import type { NormalEquations } from "../kernel/types";
import type { Precision } from "../numerics/precision";
import type { VectorMap } from "../numerics/vector";

export interface Point {
  x: Float64Array;
  value: number;
  gradient: Float64Array;
}

export type Shapes = readonly (readonly number[])[];

/** What a Hessian product costs, in gradients. Work is counted by these. */
export interface Costs {
  /** Of `hessianVector`. */
  product: number;
  /** Of each of `hessianColumns`. */
  column: number;
  /** Not public: of each column of JᵀJ. */
  normalColumn?: number;
}

/** The function to minimise. If it changes an array that it is given, the change is undone. */
export interface Objective<X = Float64Array> {
  valueAndGradient(x: X): { value: number; gradient: ArrayLike<number> };
  /** H(x)·v. Without it, differences of gradients are used. */
  hessianVector?(x: X, v: X): ArrayLike<number>;
  /** The columns H(x)·eᵢ, where many at once are cheaper than one at a time. */
  hessianColumns?(x: X, indices: number[]): ArrayLike<number>[];
  /** Set if those come from differences of gradients, whose larger error a sketch must allow for. */
  readonly usesDifferences?: boolean;
  /** What the objective computes in, which sets difference steps and rounding thresholds. Default: float64. */
  precision?: Precision;
  /** The blocks of x in their order, each row by row, such as [[20, 2], [20]] for a layer and its biases. Default: [[d]]. */
  shapes?: Shapes;
  /** By default, each costs one gradient. */
  costs?: Costs;
  /** Set by `leastSquares`, and not public. */
  readonly squares?: SumOfSquares;
}

/** One of ours, which a user may call with any list of numbers. */
export type CallableObjective = Objective<ArrayLike<number>>;

/** The residuals and their Jacobian J at one point. It is valid until the next is made. */
export interface Linearisation extends NormalEquations {
  residuals: Float64Array;
  /** Whether each unknown has a unit of its own. A network's weights share one. */
  hasUnits: boolean;
  /** 1/unit² of each unknown, where the objective knows its units. */
  metric?: Float64Array;
  /** Jᵀv */
  pullBack(v: Float64Array): Float64Array;
}

/** An objective's form as f = Σ rᵢ². */
export interface SumOfSquares {
  residuals(x: Float64Array): Float64Array;
  linearise(x: Float64Array): Linearisation;
}

export const STOP_REASONS = ["converged", "iterations", "collapsed", "stalled", "nonFinite", "aborted"] as const;
/** "converged", "iterations", "collapsed", "stalled", "nonFinite" or "aborted" */
export type StopReason = (typeof STOP_REASONS)[number];

export interface Stop {
  reason: StopReason;
  message: string;
}

export const UNBOUNDED: Stop = {
  reason: "stalled",
  message:
    "There seems to be no minimum: f kept falling as far as it could be followed, so f or x is unbounded. Check the sign of f, or add a term that bounds it.",
};

export const abortedAt = (iteration: number): Stop => ({
  reason: "aborted",
  message: `Aborted after ${iteration} iterations.`,
});

export interface Counts {
  gradients: number;
  /** Hessian-vector products. A column counts as one. */
  hessianProducts: number;
  sketches: number;
  /** How many of the products were differences of gradients, if any. `gradients` has those too. */
  byDifferences?: number;
  /** How many were along other vectors than the axes, if the objective has `costs`. */
  generalProducts?: number;
  /** Calls of an operator's `apply` and `solve`, if there were any. */
  operatorCalls?: number;
}

/** v ↦ L(x)·v for a symmetric positive semidefinite L. */
export type LinearOperator = (x: Float64Array, v: Float64Array) => ArrayLike<number>;

/** The paper's L, which must be symmetric and positive semidefinite. It may depend on the point x. */
export interface Operator {
  name: string;
  /** Raising it edits the file, so its runs are computed anew. */
  revision?: number;
  /** L·v */
  apply: LinearOperator;
  /** (I + stepSize·L)⁻¹b. Without it, conjugate gradients are used. */
  solve?(x: Float64Array, b: Float64Array, stepSize: number): ArrayLike<number>;
}

/** What a method may ask of the objective. Every answer is checked and counted. */
export interface Context {
  evaluate(x: ArrayLike<number>): Point;
  /** Not public: a vector with arbitrary entries, which `evaluate` may be given. */
  vacantPoint?(length: number): Float64Array;
  /** The answer is valid until the next call. */
  hessianVector(x: Float64Array, v: Float64Array): Float64Array;
  /** Counts as one sketch. */
  hessianColumns(x: Float64Array, indices: number[]): Float64Array[];
  /** H·v for each of the vectors. Counts as one sketch. */
  hessianProducts(x: Float64Array, vectors: Float64Array[]): Float64Array[];
  /** Not public: says that nothing will read what one call of `hessianColumns` gave. */
  releaseColumns?(columns: Float64Array[]): void;
  /** Only for a method that `needsResiduals`. Each call counts as a gradient. */
  residuals(x: Float64Array): Float64Array;
  /** Likewise. JᵀJ counts as one sketch of all the columns, and each product with Jᵀ as a gradient. */
  linearise(x: Float64Array): Linearisation;
  /** L(x)·v */
  applyOperator(operator: Operator | LinearOperator, x: Float64Array, v: Float64Array): Float64Array;
  /** (I + stepSize·L(x))⁻¹b, by the operator's own solve or else by conjugate gradients. */
  solveOperator(operator: Operator | LinearOperator, x: Float64Array, b: Float64Array, stepSize: number): Float64Array;
  /** The relative rounding of the objective. */
  epsilon: number;
  /** The relative error to expect in a Hessian product. */
  hessianAccuracy(): number;
  random: Random;
  /** The blocks of x: the objective's, or else [[d]]. */
  shapes: Shapes;
  /** The steps taken so far. */
  iteration: number;
  /** The most that the run may take. It is infinite if only its time is limited. */
  iterations: number;
}

/** The SAV family's own quantities. */
export interface Diagnostics {
  /** The auxiliary variable rₙ. */
  r?: number;
  /** The relaxation ξ of the step that led here. */
  xi?: number;
  /** The deviation eₙ = |rₙ/√(f + C) − 1|. */
  e?: number;
  /** Δt, m and C, where the method chooses them. */
  stepSize?: number;
  rank?: number;
  shift?: number;
}

export interface Step<State> {
  point: Point;
  state: State;
  stop?: Stop;
  /** Not public: the vectors that nothing needs once this step has been taken. */
  spent?: Float64Array[];
}

/**
 * Made by `anRsav`, `adam` and the like, or by what `defineMethod` returns, and run by `minimize`.
 * State is plain data, so that a run can be saved between any two steps. A step may use up the state that it is given.
 */
export interface Method<State = unknown> {
  name: string;
  /** In tables and figures. */
  label?: string;
  /** The options, with their defaults filled in. */
  settings: Record<string, unknown>;
  /** For one of ours, raise it with any change of its steps or of its state. Default: 1. */
  revision?: number;
  /** What tells it from the same method with other settings in a legend, such as "Δt = 8". */
  variant?: string;
  /** Whether the objective must be a sum of squares, in float64. An iteration then does the work of tens of gradients. */
  needsResiduals?: boolean;
  /** Whether it trains a network from its first weights, without Adam before it. */
  skipsWarmup?: boolean;
  /** Throws if the method cannot take this many unknowns, so that a run can refuse before its warm-up. */
  checkSize?(size: number, countResiduals?: () => number): void;
  init(point: Point, context: Context): State;
  /** A method that finds no step returns the point that it was given. Only the driver declares convergence. */
  step(point: Point, state: State, context: Context): Step<State>;
  /**
   * For a method that searches for its steps: a state that has forgotten all curvature. The driver may then refuse its
   * trial points, and move it to a lower point when it is stuck. Other methods follow their formula untouched.
   */
  restart?(point: Point, state: State): State;
  /** Numbers for the history. */
  diagnose?(point: Point, state: State): Diagnostics | Record<string, number>;
  /** v ↦ L·v for the L that the method now has in the Hessian's place. `diagnose` from "nrsav/kit" measures its error. */
  approximation?(point: Point, state: State, context: Context): VectorMap | undefined;
}

/** The state of a run after `iteration` steps. The counts and the seconds are totals so far. */
export interface HistoryRow extends Counts, Diagnostics {
  iteration: number;
  value: number;
  seconds: number;
  metrics?: Record<string, number>;
}

export interface Effort extends Counts {
  seconds: number;
}

export interface Result extends Counts {
  /** The last point at which the objective was finite. */
  x: Float64Array;
  value: number;
  /** The lowest point seen, which after a collapse is not the last. */
  best: { x: Float64Array; value: number; iteration: number };
  iterations: number;
  stop: StopReason;
  /** Why the run stopped and, if it went wrong, what to change. */
  message: string;
  /** The method's own time, without metrics and callbacks. */
  seconds: number;
  history: HistoryRow[];
  /** What it cost to examine the point, if that was done. It is a part of the counts and the seconds. */
  examination?: Effort;
  /** What its products cost, in gradients, if the objective says. */
  costs?: Pick<Costs, "product" | "column">;
}

/** A step found that the method or its settings are wrong for this objective. `result` holds the run up to that step. */
export class StepError extends UsageError {
  result?: Result;
}

/** All that a run needs to go on, as plain data. */
export interface Snapshot {
  iteration: number;
  point: Point;
  state: unknown;
  random: number[];
  counts: Counts;
  seconds: number;
  startGradient: number;
  best: Result["best"];
  history: HistoryRow[];
  examination?: Effort;
  /** The last call of `Resampling.draw`, which a resumed run repeats. */
  drawnAt?: { x: Float64Array; iteration: number };
}

/** The method has just moved, or has found no step, or can go no further: by its iterations or by a rule of its own. */
export type Situation = "moving" | "stuck" | "spent";

export interface Question {
  situation: Situation;
  run: Snapshot;
  /** Where the last step began. */
  from: Point;
  /** Whether the method can go on from a point that is not its own. */
  mayMove: boolean;
  signal?: AbortSignal;
  /** Long work must wait for this often. It is cheap. */
  pause(): Promise<void>;
}

/** With neither, the run goes on as if nothing had been asked. */
export interface Decision {
  moveTo?: Point;
  stop?: Stop;
}

/** What ends a run before its iterations are used up. */
export interface Termination {
  /** Asked at every point. */
  atPoint?(run: Snapshot): Stop | undefined;
  /** Without it, finding no step counts as an iteration like any other. */
  judge?(question: Question): Promise<Decision> | Decision;
  /** Whether a line search may accept a step that long-steps.ts would refuse. */
  allowsLongSteps?: boolean;
}
