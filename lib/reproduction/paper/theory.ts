// Instruments that show the inside of the library's own step, for checking the theorems of sections 2 to 4.
import { Matrix, solve } from "ml-matrix";
import { UsageError } from "../../base/errors";
import { randomFromState, seededRandom } from "../../base/random";
import { addScaled, split } from "../../numerics/vector";
import { createContext } from "../../optimize/context";
import { begin } from "../../optimize/driver";
import { noiseCutoff, nystromFactor, sketchOf, woodburySolve } from "../../optimize/sav/nystrom";
import type { NystromMemory } from "../../optimize/sav/operators";
import { type SchemeSettings, type SchemeState, scheme } from "../../optimize/sav/scheme";
import type { Method, Objective } from "../../optimize/types";

/** The step from θₙ to θₙ₊₁. */
export interface TracedStep {
  value: number;
  nextValue: number;
  r: number;
  rTilde: number;
  nextR: number;
  /** θₙ₊₁ − θₙ */
  change: Float64Array;
  nextX: Float64Array;
  nextGradient: Float64Array;
  /** The columns of Z, where L = ZZᵀ is a sketch. */
  factor?: Float64Array[];
}

/** Up to `count` steps of a method of the SAV family. A collapse ends the trace. */
export function traceSteps(
  objective: Objective,
  start: ArrayLike<number>,
  method: Method,
  count: number,
  seed = 0,
): TracedStep[] {
  type State = SchemeState<NystromMemory>;
  const run = begin(objective, start, method, seed, count);
  const context = { ...createContext(objective, randomFromState(run.random), run.counts), iterations: count };
  const steps: TracedStep[] = [];
  for (let point = run.point, state = run.state as State; steps.length < count; ) {
    const step = (method as Method<State>).step(point, state, { ...context, iteration: steps.length });
    steps.push({
      value: point.value,
      nextValue: step.point.value,
      r: state.r,
      rTilde: step.state.rTilde ?? Number.NaN,
      nextR: step.state.r,
      change: addScaled(step.point.x, -1, point.x),
      nextX: step.point.x,
      nextGradient: step.point.gradient,
      factor: step.state.memory && split(step.state.memory.sketch.factor, point.x.length),
    });
    if (step.stop || !Number.isFinite(step.point.value)) break;
    ({ point, state } = step);
  }
  return steps;
}

/** The same step with any matrix as L and a dense solve. Nothing is checked or truncated: this is for controls. */
export function unguardedScheme(operator: number[][], settings: SchemeSettings & { stepSize: number }): Method {
  const a = Matrix.eye(operator.length).add(Matrix.mul(operator, settings.stepSize));
  const parts = scheme(settings, ({ point }) => ({
    direction: new Float64Array(solve(a, Matrix.columnVector([...point.gradient])).to1DArray()),
  }));
  return { name: "unguarded", settings: { ...settings }, ...parts };
}

export interface NystromApproximation {
  indices: number[];
  /** H̃ = ZZᵀ */
  matrix: number[][];
  /** (I + Δt·H̃)⁻¹g, by the Woodbury identity. */
  solve(stepSize: number, g: ArrayLike<number>): Float64Array;
}

/** The library's sketch of a symmetric matrix, from `rank` random columns. */
export function nystromApproximation(hessian: number[][], rank: number, seed: number): NystromApproximation {
  const indices = seededRandom(seed, "columns").sample(hessian.length, Math.min(rank, hessian.length));
  const columns = indices.map((index) => new Float64Array(hessian[index]));
  const factor = nystromFactor(columns, indices, noiseCutoff(indices.length, Number.EPSILON));
  if (!factor) throw new UsageError("The matrix must be finite.");
  const z = split(factor, hessian.length);
  return {
    indices,
    matrix: hessian.map((row, i) => row.map((_, j) => z.reduce((sum, column) => sum + column[i] * column[j], 0))),
    solve: (stepSize, g) => woodburySolve(sketchOf(factor, hessian.length, stepSize), new Float64Array(g)),
  };
}
