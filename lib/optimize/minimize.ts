import { z } from "zod";
import type { NumberList } from "../base/either-array";
import { explainAllocation, UsageError } from "../base/errors";
import { interruptibly } from "../base/interrupt";
import { callback, fraction, parseOptions, wholeNumber } from "../base/options";
import { passingLine } from "../display/progress";
import { formatValue } from "../display/table";
import { labelOf } from "./define-method";
import { begin, drive, type Progress } from "./driver";
import { examination } from "./termination/examination";
import { type Limits, parseLimits, plainLimits } from "./termination/limits";
import type { Method, Objective, Result } from "./types";
import { pricesOf } from "./work";

export interface MinimizeOptions {
  /** The most iterations to run. Default: 1,000, unless `until` limits the work or the time. */
  iterations?: number;
  /** Seeds the method's random choices. Default: 0. */
  seed?: number;
  /**
   * Once max|∇f| has fallen to this fraction of its value at the start, the run stops if every unknown is within
   * tolerance·(|xᵢ| + tolerance) of a regular minimum. It also stops at the rounding of f. Default: 1e-12.
   */
  gradientTolerance?: number;
  /** Plain limits, in place of that examination. Nothing is then evaluated but what the method asks for. */
  until?: Limits;
  /** Iterations between rows of the history. Default: 1, or as many as keep it to about 20,000 rows. */
  recordEvery?: number;
  /** Extra numbers for each row of the history. The clock stops meanwhile. */
  metrics?: (x: Float64Array, iteration: number) => Record<string, number>;
  /** Called about ten times a second, and at the end. */
  onProgress?: (progress: Progress) => void;
  signal?: AbortSignal;
}

type Call = Pick<MinimizeOptions, "seed" | "iterations" | "until" | "gradientTolerance"> & {
  objective: Objective;
  method: Method;
};

/** What each result came from, so that a comparison can tell which belong together. */
export const callsOf = new WeakMap<Result, Call>();

const MAX_DEFAULT_ROWS = 20_000;

const OPTIONS = {
  iterations: wholeNumber(0).optional(),
  seed: wholeNumber(0).default(0),
  gradientTolerance: fraction("tolerance").optional(),
  until: z.unknown().optional(),
  recordEvery: wholeNumber(1).optional(),
  metrics: callback<NonNullable<MinimizeOptions["metrics"]>>().optional(),
  onProgress: callback<(progress: Progress) => void>().optional(),
  signal: z.instanceof(AbortSignal, { error: "an AbortSignal" }).optional(),
};

/**
 * Minimises `objective` from `start`. A run that goes wrong is a result, with `stop` and `message`; bad input throws.
 *
 * @example
 * const result = await minimize(objective, start, anRsav({ stepSize: 0.5, rank: 30 }), { iterations: 20_000 });
 */
export function minimize<X extends NumberList = Float64Array>(
  objective: Objective<X>,
  start: ArrayLike<number>,
  method: Method,
  options?: MinimizeOptions,
): Promise<Result>;
export async function minimize(
  objective: Objective,
  start: ArrayLike<number>,
  method: Method,
  options: MinimizeOptions = {},
): Promise<Result> {
  const { seed, recordEvery, gradientTolerance, ...rest } = parseOptions("minimize", OPTIONS, options);
  const until = parseLimits(rest.until);
  if (until && gradientTolerance !== undefined)
    throw new UsageError(
      "minimize: give until or gradientTolerance, not both. The second belongs to the examination, which the first replaces.",
    );
  const iterations = rest.iterations ?? until?.work ?? (until?.seconds ? Number.POSITIVE_INFINITY : 1000);
  // Where the length of the run is unknown, the rows thin out as it goes.
  const stride = (iteration: number): number =>
    iterations < Number.POSITIVE_INFINITY
      ? Math.ceil(iterations / MAX_DEFAULT_ROWS) || 1
      : 2 ** Math.max(0, Math.ceil(Math.log2((5 * iteration) / MAX_DEFAULT_ROWS)));
  const isRecorded = (iteration: number): boolean => iteration % (recordEvery ?? stride(iteration)) === 0;
  try {
    const run = begin(objective, start, method, seed, iterations);
    const termination = until
      ? plainLimits(until, pricesOf(objective.costs, method))
      : examination(objective, method, gradientTolerance);
    const line = passingLine();
    function onProgress(progress: Progress): void {
      line?.update(labelOf(method), progress.iteration, iterations, `f = ${formatValue(progress.value)}`);
      rest.onProgress?.(progress);
    }
    const result = await interruptibly(rest.signal, (signal) =>
      drive(objective, method, run, { ...rest, iterations, termination, isRecorded, onProgress, signal }),
    );
    line?.clear();
    callsOf.set(result, { objective, method, seed, iterations: rest.iterations, until, gradientTolerance });
    return result;
  } catch (error) {
    throw explainAllocation(error);
  }
}
