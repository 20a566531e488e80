// The choices of L in the RSAV step, and the rules for reusing a sketch.
import { UsageError } from "../../base/errors";
import { addScaled, dot, scale } from "../../kernel/algebra";
import { scratchVector } from "../../numerics/allocation";
import { unitVector, type VectorMap } from "../../numerics/vector";
import { type SolveLimits, solveShifted } from "../conjugate-gradients";
import { type KnownPart, knownAt } from "../operator";
import type { Context, LinearOperator, Operator } from "../types";
import { addSketched, noiseCutoff, restFactor, type Sketch, sketchBeside, woodburySolve } from "./nystrom";
import { type NystromSketch, nystrom, woodbury } from "./parts";
import type { Solver } from "./scheme";

export const scaledIdentity =
  (lambda: number): Solver =>
  ({ point, stepSize }) => ({
    direction: scale(1 / (1 + stepSize * lambda), point.gradient, scratchVector(point.x.length)),
  });

export const userOperator =
  (operator: Operator | LinearOperator): Solver =>
  ({ point, stepSize, context }) => ({ direction: context.solveOperator(operator, point.x, point.gradient, stepSize) });

export const exactHessian =
  (limits: SolveLimits): Solver =>
  ({ point, stepSize, context }) => ({
    direction: solveShifted((v) => context.hessianVector(point.x, v), stepSize, point.gradient, limits),
  });

/** Whether to keep the last sketch, given eₙ and eₙ₋₁. */
export type ReuseRule = (deviation: number, previous: number) => boolean;

export type Reuse = "inclusive" | "literal";

export const neverReuse: ReuseRule = () => false;

/** Algorithm 2 prints `<`. On a healthy run eₙ = eₙ₋₁ = 0, so only `≤` ever reuses. */
export const reuseWhileSteady =
  (kappa: number, reuse: Reuse): ReuseRule =>
  (deviation, previous) =>
    reuse === "literal" ? deviation < kappa * previous : deviation <= kappa * previous;

export interface NystromMemory {
  sketch: NystromSketch;
  deviation: number;
}

export interface MemoryBeside {
  sketch: Sketch;
  deviation: number;
  /** Where it was drawn. The known part is kept as it was there, so that A stays positive definite. */
  at: Float64Array;
  /** For which the sketch is factorised. */
  stepSize?: number;
}

export interface SketchSettings {
  rank: number;
  eigenvalueCutoff?: number;
  operator?: Operator | LinearOperator;
}

/** Factoring a sketch takes m³ operations, and its columns 8·m·d bytes. */
export const MAX_RANK = 4096;
const MAX_SKETCH_BYTES = 2 ** 31;

function randomColumns(x: Float64Array, rank: number, context: Context): number[] {
  const count = Math.min(rank, x.length);
  if (count * x.byteLength <= MAX_SKETCH_BYTES) return context.random.sample(x.length, count);
  const most = Math.floor(MAX_SKETCH_BYTES / x.byteLength);
  throw new UsageError(
    `A sketch of ${count} columns of ${x.length} is past the limit of 2 GiB. Lower rank to ${most}.`,
  );
}

/** Z from random columns of H, or of H − K, unless they are not finite. */
export function drawFactor(
  x: Float64Array,
  rank: number,
  context: Context,
  known?: KnownPart,
  cutoff?: number,
): Float64Array | undefined {
  const indices = randomColumns(x, rank, context);
  if (!known) {
    const { factor } = nystrom(context, x, indices, cutoff);
    return Number.isNaN(factor[0]) ? undefined : factor;
  }
  const columns = context.hessianColumns(x, indices);
  const relative = cutoff ?? noiseCutoff(indices.length, context.hessianAccuracy());
  const rest = columns.map((column, k) => addScaled(column, -1, known.apply(unitVector(x.length, indices[k]))));
  return restFactor(rest, indices, relative, Math.max(...columns.map((column, k) => Math.abs(column[indices[k]]))));
}

/** (I + Δt·K + Δt·ZZᵀ)⁻¹g */
export function solveWithSketch(
  sketch: Sketch,
  known: KnownPart | undefined,
  g: Float64Array,
  stepSize: number,
): Float64Array {
  if (!known) return woodburySolve(sketch, g);
  const solved = known.solve(g, stepSize);
  const direction = woodburySolve(sketch, solved);
  // The dissipation law needs gᵀA⁻¹g ≥ 0, which an inexact solve could spoil. L is then K alone.
  return dot(g, direction) < 0 ? solved : direction;
}

/** v ↦ (K + ZZᵀ)·v */
export const sketchedOperator =
  (factor: Float64Array, known?: KnownPart): VectorMap =>
  (v) =>
    addSketched(known?.apply(v) ?? new Float64Array(v.length), factor, v);

/** Algorithms 1 and 2. */
export const nystromHessian =
  ({ rank, eigenvalueCutoff }: SketchSettings, reuse: ReuseRule): Solver<NystromMemory> =>
  ({ point: { x, gradient }, stepSize, deviation, memory, context }) => {
    const isKept = memory && reuse(deviation, memory.deviation);
    const sketch = isKept ? memory.sketch : nystrom(context, x, randomColumns(x, rank, context), eigenvalueCutoff);
    return {
      direction: woodbury(sketch, gradient, stepSize),
      memory: { sketch, deviation },
      spent: memory && !isKept ? [memory.sketch.factor] : [],
    };
  };

/** The same with L = K + ZZᵀ. */
export const nystromBeside =
  ({ rank, eigenvalueCutoff, operator }: SketchSettings, reuse: ReuseRule): Solver<MemoryBeside> =>
  ({ point, stepSize, deviation, memory, context }) => {
    const kept = memory && reuse(deviation, memory.deviation) ? memory : undefined;
    const at = kept?.at ?? point.x;
    const known = knownAt(operator, at, context) as KnownPart;
    const factor = kept?.sketch.factor ?? drawFactor(at, rank, context, known, eigenvalueCutoff);
    // A Hessian that is not finite gives a step that is not, which the driver reports.
    if (!factor) return { direction: scale(Number.NaN, point.gradient) };
    const isReady = kept && (kept.stepSize ?? stepSize) === stepSize;
    const sketch = isReady ? kept.sketch : sketchBeside((z) => known.solve(z, stepSize), factor, at.length, stepSize);
    return {
      direction: solveWithSketch(sketch, known, point.gradient, stepSize),
      memory: { sketch, at, deviation, stepSize },
      spent: memory && !kept ? [memory.sketch.factor] : [],
    };
  };
