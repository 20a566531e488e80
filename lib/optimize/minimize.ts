import { z } from "zod";
import { explainAllocation } from "../base/errors";
import { interruptibly } from "../base/interrupt";
import { callback, fraction, parseOptions, wholeNumber } from "../base/options";
import { begin, drive, GRADIENT_TOLERANCE, type Progress, type Result } from "./driver";
import type { Method, Objective } from "./types";

export interface MinimizeOptions {
  /** The most iterations to run. Default: 1,000. */
  iterations?: number;
  /** Seeds the method's random choices. Default: 0. */
  seed?: number;
  /**
   * Once max|∇f| has fallen to this fraction of its value at the start, the run looks for the minimum now and then, and
   * stops if x is that close to it, relative to its size. It also stops at the rounding of f. Default: 1e-12.
   */
  gradientTolerance?: number;
  /** Iterations between rows of the history. Default: 1, or as many as keep it to 20,000 rows. */
  recordEvery?: number;
  /** Extra numbers for each row of the history. The clock stops meanwhile. */
  metrics?: (x: Float64Array, iteration: number) => Record<string, number>;
  /** Called about ten times a second, and at the end. */
  onProgress?: (progress: Progress) => void;
  signal?: AbortSignal;
}

const MOST_DEFAULT_ROWS = 20_000;

const OPTIONS = {
  iterations: wholeNumber(0).default(1000),
  seed: wholeNumber(0).default(0),
  gradientTolerance: fraction("tolerance").default(GRADIENT_TOLERANCE),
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
export async function minimize(
  objective: Objective,
  start: ArrayLike<number>,
  method: Method,
  options: MinimizeOptions = {},
): Promise<Result> {
  const { seed, recordEvery, ...rest } = parseOptions("minimize", OPTIONS, options);
  const every = recordEvery ?? Math.max(1, Math.ceil(rest.iterations / MOST_DEFAULT_ROWS));
  const isRecorded = (iteration: number): boolean => iteration % every === 0;
  try {
    const run = begin(objective, start, method, seed);
    return await interruptibly(rest.signal, (signal) => drive(objective, method, run, { ...rest, isRecorded, signal }));
  } catch (error) {
    throw explainAllocation(error);
  }
}
