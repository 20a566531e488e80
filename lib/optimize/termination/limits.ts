// Plain limits. They read what the run has already computed, and evaluate nothing.
import { numberThat, parseOptions, positive, wholeNumber } from "../../base/options";
import { maxAbs } from "../../numerics/vector";
import type { Effort, Stop, Termination } from "../types";
import { type Prices, workOf } from "../work";

/** The first limit that is met ends the run. They are looked at between iterations. */
export interface Limits {
  /** "converged" once the largest entry of the gradient is at most this in size. */
  gradient?: number;
  /** "converged" once f is at most this. */
  value?: number;
  /** "iterations" once the gradients, the Hessian products and the calls of an operator cost as much as so many gradients. */
  work?: number;
  /** "iterations" once the method's own time is this long. */
  seconds?: number;
}

export const LIMITS = {
  gradient: numberThat((x) => x >= 0, "a number of at least 0").optional(),
  value: numberThat(() => true, "a finite number").optional(),
  work: wholeNumber(1).optional(),
  seconds: positive("seconds").optional(),
};

export const parseLimits = (given: unknown): Limits | undefined =>
  given === undefined || given === null ? undefined : parseOptions("until", LIMITS, given);

export function spentBudget({ work, seconds }: Limits, effort: Effort, prices?: Prices): Stop | undefined {
  if (work !== undefined && workOf(effort, prices) >= work)
    return { reason: "iterations", message: `Did the work of ${work} gradients.` };
  if (seconds !== undefined && effort.seconds >= seconds)
    return { reason: "iterations", message: `Ran for ${seconds} seconds.` };
  return undefined;
}

export const plainLimits = (limits: Limits, prices?: Prices): Termination => ({
  atPoint({ point, counts, seconds }) {
    if (limits.gradient !== undefined && maxAbs(point.gradient) <= limits.gradient)
      return { reason: "converged", message: `No entry of the gradient is larger than ${limits.gradient}.` };
    if (limits.value !== undefined && point.value <= limits.value)
      return { reason: "converged", message: `f is at most ${limits.value}.` };
    return spentBudget(limits, { ...counts, seconds }, prices);
  },
  judge({ situation, run: { point } }) {
    if (situation !== "stuck") return {};
    const found = `f is ${point.value}, and the gradient's largest entry ${maxAbs(point.gradient).toExponential(1)}`;
    return {
      stop: { reason: "stalled", message: `The method finds no step, and no limit of until is met: ${found}.` },
    };
  },
});
