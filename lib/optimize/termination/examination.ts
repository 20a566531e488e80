// The usual termination. A run stops on its gradient, its step and its value, as in Ceres (trust_region_minimizer.cc).
// Unlike there, that is convergence only at a regular minimum. docs/library.md describes the rule.
import { UsageError, warn } from "../../base/errors";
import { seededRandom } from "../../base/random";
import { addScaled, allFinite, dot, maxAbs, norm, scale } from "../../numerics/vector";
import { createContext, noCounts } from "../context";
import { describeUndetermined } from "../gauss-newton/undetermined";
import { leastSureChange } from "../noise";
import {
  abortedAt,
  type Context,
  type Decision,
  type Effort,
  type Method,
  type Objective,
  type Point,
  type Question,
  type Snapshot,
  type Stop,
  type Termination,
  UNBOUNDED,
} from "../types";
import { workOf } from "../work";
import { FEW_UNKNOWNS } from "./hessian";
import { curvatureAt } from "./regular";

const AT_THE_FLOOR: Stop = {
  reason: "converged",
  message: "No point nearby is lower by more than the rounding of f.",
};

const within = (tolerance: number): Stop => ({
  reason: "converged",
  message: `x is at a minimum, to within the relative tolerance of ${tolerance}.`,
});

const NO_STEP: Stop = {
  reason: "stalled",
  message:
    "The method found no step, though f is lower nearby. If the gradient is zero, this is a saddle or a maximum: choose another start.",
};

const CAUSES = {
  unfinished:
    "its Hessian is too ill-conditioned to be tested at a fair cost. Give until to stop on the gradient alone.",
  level:
    "f is no parabola that opens upwards in every direction. This may be a singular minimum, as where an unknown is " +
    "redundant. It may also be a saddle or a plateau, f may only level off as x moves on, or the gradient is wrong.",
  sloping:
    "the gradient promises a lower f. Either the gradient is wrong, or f has a kink, the edge of its domain or too narrow a valley here.",
};

const uncertified = ({ point, startGradient }: Snapshot, cause: string): Stop => ({
  reason: "stalled",
  message:
    `No step lowers f, and the gradient's largest entry went from ${startGradient.toExponential(1)} to ` +
    `${maxAbs(point.gradient).toExponential(1)}. The point is not certified as a minimum: ${cause}`,
});

class Aborted extends Error {}

/** The method never came to these points, so an objective that throws at one only says that f is not defined there. */
function probing(context: Context, signal?: AbortSignal): Context {
  function unlessRefused<Value>(work: () => Value): Value | undefined {
    if (signal?.aborted) throw new Aborted();
    try {
      return work();
    } catch (error) {
      if (error instanceof UsageError) throw error;
      return undefined;
    }
  }
  const unknown = (x: Float64Array): Float64Array => x.map(() => Number.NaN);
  return {
    ...context,
    evaluate: (x: Float64Array) =>
      (allFinite(x) && unlessRefused(() => context.evaluate(x))) || { x, value: Number.NaN, gradient: unknown(x) },
    hessianVector: (x, v) => (allFinite(v) && unlessRefused(() => context.hessianVector(x, v))) || unknown(x),
  };
}

/** Ceres's test of a step, for each unknown: |sᵢ| ≤ tolerance·(|xᵢ| + tolerance). */
const allowedAt = ({ x }: Point, tolerance: number): Float64Array =>
  x.map((xi) => tolerance * (Math.abs(xi) + tolerance));

const isWithin = (step: Float64Array, allowed: Float64Array): boolean =>
  step.every((entry, i) => Math.abs(entry) <= allowed[i]);

const MAX_TRIALS = 60;

/**
 * A point along `direction` that is lower by more than `noise`, or else `point`. Near a saddle or on a plateau, a step
 * that leaves f level is too short, so unlike backtracking this bisects between such a step and one that raises f.
 */
function lowerAlong(direction: Float64Array, point: Point, noise: number, context: Context): Point {
  let short = 0;
  let long = Infinity;
  for (let trials = 0, length = 1; trials < MAX_TRIALS; trials++) {
    const trial = context.evaluate(addScaled(point.x, length, direction));
    if (trial.value < point.value - noise && allFinite(trial.gradient)) return trial;
    if (trial.value <= point.value + noise) short = length;
    else long = length;
    if (long === Infinity && !(dot(trial.gradient, direction) < 0)) break;
    length = long === Infinity ? 2 * length : (short + long) / 2;
  }
  return point;
}

/** Of products: so many, and twice the method's work. That alone says little of H if the method has a preconditioner. */
const FREE_PRODUCTS = 1000;

const spentOnExamining = ({ examination }: Snapshot): number => (examination ? workOf(examination) : 0);

const spentOnSteps = (run: Snapshot): number => workOf(run.counts) - spentOnExamining(run);

async function decide(question: Question, tolerance: number, context: Context): Promise<Decision> {
  const { run, situation, mayMove, pause } = question;
  const { point } = run;
  const noise = leastSureChange(point, context);
  const allowed = allowedAt(point, tolerance);
  const products = Math.min(3 * point.x.length + 10, FREE_PRODUCTS + 2 * spentOnSteps(run));
  const { newton, flat, minimum, isUnfinished } = await curvatureAt({
    point,
    context,
    noise,
    allowed,
    products,
    pause,
  });

  const isAtTheFloor = -dot(point.gradient, newton) / 2 <= noise;
  if (minimum) {
    const { reached, rest } = minimum;
    // The gradient still has digits where f has none, so the Newton step gains some.
    const moves = mayMove && reached.value <= point.value + noise && norm(reached.gradient) < norm(point.gradient);
    const moveTo = moves ? reached : undefined;
    if (isAtTheFloor) return { moveTo, stop: AT_THE_FLOOR };
    if (isWithin(moves ? rest : newton, allowed)) return { moveTo, stop: within(tolerance) };
  }
  // More steps may yet bring a run to a regular minimum, unless H is singular.
  if (situation === "spent" || (situation === "moving" && !flat)) return {};

  let lowest = isAtTheFloor ? point : lowerAlong(newton, point, noise, context);
  if (flat) {
    await pause();
    // The curvature sets no length here, so the first trial is as long as x, or 1. Downhill comes first.
    const length = ((dot(lowest.gradient, flat) > 0 ? -1 : 1) * Math.max(1, maxAbs(point.x))) / maxAbs(flat);
    lowest = lowerAlong(scale(length, flat), lowest, noise, context);
    if (lowest === point) lowest = lowerAlong(scale(-length, flat), point, noise, context);
  }
  if (lowest !== point && situation === "moving") return {};
  if (lowest !== point) return mayMove ? { moveTo: lowest } : { stop: NO_STEP };
  if (minimum) return { stop: AT_THE_FLOOR };
  // So far down, the values at the start are lost in the rounding of f.
  const hasRunAway = -point.value * context.epsilon > Math.abs(run.history[0]?.value ?? 0) + run.startGradient;
  const cause = isUnfinished ? "unfinished" : isAtTheFloor ? "level" : "sloping";
  return { stop: hasRunAway ? UNBOUNDED : uncertified(run, CAUSES[cause]) };
}

/** Whether the gradient is small, and for a run that still moves, the step that is left too. */
function isDue({ run, situation, from }: Question, tolerance: number): boolean {
  const { point, iteration } = run;
  if (situation === "stuck") return true;
  if (maxAbs(point.gradient) > tolerance * run.startGradient) return false;
  if (situation === "spent") return true;
  // A run is examined 8 times for each doubling, and not while that has cost more than its steps.
  const stride = 2 ** Math.max(0, Math.floor(Math.log2(iteration)) - 3);
  if (iteration % stride !== 0 || spentOnExamining(run) > spentOnSteps(run)) return false;
  // The secant through the last two points says what step is left. It must be well within the tolerance.
  const share = norm(point.gradient) / norm(addScaled(point.gradient, -1, from.gradient));
  return isWithin(scale(10 * share, addScaled(point.x, -1, from.x)), allowedAt(point, tolerance));
}

/** Adds an examination's effort to the run's totals, and to its own share of them. */
function charge(run: Snapshot, { seconds, ...counts }: Effort): void {
  const share = { seconds: 0, ...noCounts(), ...run.examination };
  for (const [name, count] of Object.entries(counts) as [keyof typeof counts, number][])
    for (const total of [run.counts, share]) total[name] = (total[name] ?? 0) + count;
  run.seconds += seconds;
  run.examination = { ...share, seconds: share.seconds + seconds };
}

export function examination(objective: Objective, method: Method, tolerance = 1e-12): Termination {
  /** A small fit has its Jacobian looked at, even if the method has no use for it. */
  function caveatAt({ x }: Point, context: Context): string | undefined {
    const isSmallFit = objective.squares && objective.precision !== "float32" && x.length <= FEW_UNKNOWNS;
    return isSmallFit || method.needsResiduals ? describeUndetermined(context.linearise(x)) : undefined;
  }

  async function judge(question: Question): Promise<Decision> {
    const { run, signal } = question;
    const began = performance.now();
    const counts = noCounts();
    // Its own random numbers, so that being examined changes no step of the method.
    const context = createContext(objective, seededRandom(run.iteration, "examination"), counts, () => run.point);
    try {
      const { moveTo, stop } = await decide(question, tolerance, probing(context, signal));
      const caveat = stop && caveatAt(moveTo ?? run.point, context);
      if (!caveat) return { moveTo, stop };
      warn(caveat);
      return { moveTo, stop: { ...stop, message: `${stop.message} ${caveat}` } };
    } catch (error) {
      if (error instanceof Aborted) return { stop: abortedAt(run.iteration) };
      throw error;
    } finally {
      charge(run, { ...counts, seconds: (performance.now() - began) / 1000 });
    }
  }
  return { judge: (question) => (isDue(question, tolerance) ? judge(question) : {}) };
}
