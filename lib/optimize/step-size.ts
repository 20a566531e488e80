// A step size that changes as a run goes on.
import { z } from "zod";
import { callback, numberThat, positive } from "../base/options";
import { type Context, StepError } from "./types";

/** The step size of the step from `iteration`, which counts from 0, in a run that may take `iterations`. */
export type Schedule = (iteration: number, iterations: number) => number;

export interface StepSizeOptions {
  stepSize: number | Schedule;
  /** The step size falls by this factor over the run's `iterations`, along a straight line. Default: 1, except in `soap` and `muon`. */
  decay?: number;
}

export function stepSizeOption(symbol: string): z.ZodType<number | Schedule, number | Schedule> {
  const error = `a number with ${symbol} > 0, or a function of the iteration`;
  return z.union([positive(symbol), callback<Schedule>()], { error });
}

export const DECAY = numberThat((x) => x >= 1, "a factor of at least 1");

/** The step size of the step that is being taken. */
export function stepSizeAt({ stepSize, decay = 1 }: StepSizeOptions, { iteration, iterations }: Context): number {
  const progress = iteration / Math.max(1, iterations);
  const size = typeof stepSize === "number" ? stepSize : stepSize(iteration, iterations);
  if (typeof size === "number" && size > 0 && size < Infinity) return size * (1 - (1 - 1 / decay) * progress);
  throw new StepError(`stepSize must be a positive number, but at iteration ${iteration} it is ${size}.`);
}
