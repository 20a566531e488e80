// Why a method behaves as it does: the Hessian's spectrum, and how much of it L leaves out, at points along a run.
import { z } from "zod";
import { UsageError, warn } from "../base/errors";
import { interruptibly } from "../base/interrupt";
import { callback, parseOptions, wholeNumber } from "../base/options";
import { normalVector, seededRandom } from "../base/random";
import { leadingEigenvalues, ritzValues } from "../numerics/lanczos";
import { addScaled, allFinite, type VectorMap } from "../numerics/vector";
import { checkObjective, createContext } from "./context";
import { labelOf } from "./define-method";
import { begin, checkStart, drive } from "./driver";
import type { MinimizeOptions } from "./minimize";
import { knownAt, OPERATOR } from "./operator";
import { drawFactor, MAX_RANK, sketchedOperator } from "./sav/operators";
import { plainLimits } from "./termination/limits";
import type { Context, LinearOperator, Method, Objective, Operator, Result } from "./types";

const STEPS_FOR_A_NORM = 40;
const MAX_EIGENVALUES = 200;

/** Its work is not counted, and its random numbers are its own. */
function contextAt(objective: Objective, x: ArrayLike<number>, seed: number): [Float64Array, Context] {
  checkObjective(objective);
  checkStart(x);
  return [new Float64Array(x), createContext(objective, seededRandom(seed, "diagnosis"))];
}

const hessianAt =
  (x: Float64Array, context: Context): VectorMap =>
  (v) => {
    const product = context.hessianVector(x, v).slice();
    if (allFinite(product)) return product;
    throw new UsageError("The Hessian is not finite at this point.");
  };

/** The Hessian's `count` largest eigenvalues at x, from the top, each as often as it occurs. */
export function hessianSpectrum(objective: Objective, x: ArrayLike<number>, count = 20): number[] {
  parseOptions("hessianSpectrum", { count: wholeNumber(1, MAX_EIGENVALUES) }, { count });
  const [at, context] = contextAt(objective, x, 0);
  const starts = Array.from({ length: Math.min(count, at.length) }, () => normalVector(at.length, context.random));
  const { values, doubt } = leadingEigenvalues(hessianAt(at, context), starts, 10 * context.hessianAccuracy());
  if (doubt > 0.01)
    warn(
      `The Hessian's eigenvalues were still rising, by up to ${Math.round(100 * doubt)}% a step. The true ones are higher.`,
    );
  return values;
}

/** ‖H − L‖₂ */
function distanceTo(operator: VectorMap, x: Float64Array, context: Context): number {
  const hessian = hessianAt(x, context);
  const difference: VectorMap = (v) => addScaled(hessian(v), -1, operator(v));
  return Math.max(...ritzValues(difference, normalVector(x.length, context.random), STEPS_FOR_A_NORM).map(Math.abs));
}

export interface SketchOptions {
  /** m, the number of columns. With 0, L is the operator alone. */
  rank: number;
  /** The known part of L. */
  operator?: Operator | LinearOperator;
  /** Default: 0. */
  seed?: number;
}

const SKETCH = { rank: wholeNumber(0, MAX_RANK), operator: OPERATOR, seed: wholeNumber(0).default(0) };

/** ‖H − L‖₂ at x, where L is a new sketch, with any operator. Near a minimum, a step is stable if Δt·‖H − L‖₂ < 2. */
export function sketchError(objective: Objective, x: ArrayLike<number>, options: SketchOptions): number {
  const { rank, operator, seed } = parseOptions("sketchError", SKETCH, options);
  const [at, context] = contextAt(objective, x, seed);
  const known = knownAt(operator, at, context);
  const factor = rank === 0 ? new Float64Array() : drawFactor(at, rank, context, known);
  if (!factor) throw new UsageError("The Hessian is not finite at this point.");
  return distanceTo(sketchedOperator(factor, known), at, context);
}

export interface DiagnoseOptions extends Pick<MinimizeOptions, "iterations" | "seed" | "metrics" | "signal"> {
  /** How many points, evenly spaced from the start to the end. Default: 5. */
  points?: number;
  /** How many eigenvalues at each. Default: 20. */
  eigenvalues?: number;
}

export interface Diagnosis {
  label: string;
  /** C, if the method has a fixed one. */
  shift?: number;
  result: Result;
  points: {
    iteration: number;
    x: Float64Array;
    eigenvalues: number[];
    /** ‖H − L‖₂ for the L that the method then had, if it has one. */
    sketchError?: number;
  }[];
}

const OPTIONS = {
  iterations: wholeNumber(1).default(1000),
  seed: wholeNumber(0).default(0),
  points: wholeNumber(2, 100).default(5),
  eigenvalues: wholeNumber(1, MAX_EIGENVALUES).default(20),
  metrics: callback<NonNullable<MinimizeOptions["metrics"]>>().optional(),
  signal: z.instanceof(AbortSignal, { error: "an AbortSignal" }).optional(),
};

const MAX_ROWS = 1000;

/** The steps of `minimize` with `until: {}`, and the curvature at some points on the way. `diagnosisFigure` draws it. */
export async function diagnose(
  objective: Objective,
  start: ArrayLike<number>,
  method: Method,
  options: DiagnoseOptions = {},
): Promise<Diagnosis> {
  const { iterations, seed, eigenvalues, metrics, ...rest } = parseOptions("diagnose", OPTIONS, options);
  const run = begin(objective, start, method, seed, iterations);
  const isRecorded = (n: number): boolean => n <= 50 || n % Math.ceil(iterations / MAX_ROWS) === 0;
  const points: Diagnosis["points"] = [];
  function measure(): void {
    const { iteration, point, state } = run;
    if (points.at(-1)?.iteration === iteration) return;
    const [x, context] = contextAt(objective, point.x, seed);
    const operator = method.approximation?.(point, state, context);
    const error = operator && { sketchError: distanceTo(operator, x, context) };
    points.push({ iteration, x, eigenvalues: hessianSpectrum(objective, x, eigenvalues), ...error });
  }
  const result = await interruptibly(rest.signal, async (signal) => {
    for (let k = 0; ; k++) {
      const next = Math.round((k * iterations) / (rest.points - 1));
      const sofar = await drive(objective, method, run, {
        iterations: next,
        budget: iterations,
        termination: plainLimits({}),
        isRecorded,
        metrics,
        signal,
      });
      if (sofar.stop !== "aborted") measure();
      if (sofar.stop !== "iterations" || next === iterations) return sofar;
    }
  });
  const { shift, operator } = method.settings ?? {};
  const label = [labelOf(method), method.variant, operator && `with ${(operator as Operator).name || "an operator"}`]
    .filter(Boolean)
    .join(", ");
  return { label, ...(typeof shift === "number" && { shift }), result, points };
}
