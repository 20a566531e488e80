// RSAV (Sagawa, Furihata and Miyatake, section 2.1) for f = Σ rᵢ², with the Gauss–Newton operator L = 2JᵀJ:
//
//   v = −Δt·A⁻¹g,  A = D + Δt·L        q = −gᵀv        t = r̃/r = 1/(1 + q/(2(f + C)))        θ ← θ + t·v
//
// D holds the units of the unknowns, and A is the Levenberg–Marquardt matrix with the damping μ = 1/(2Δt).
// A step is taken only if f falls by (1 − η)·G with G = t²q, which is the paper's condition for keeping r = √(f + C).
// The objective hands it the solver for A, which linear-solver.ts chooses.

import { parseOptions } from "../../base/options";
import { addScaled, allFinite, dot, scale, times } from "../../numerics/vector";
import { builtInMethod } from "../define-method";
import type { Context, Linearisation, Method, Point, Step } from "../types";
import { corrected } from "./corrections";
import { checkSystemSize, solverOf, stepsBy } from "./linear-solver";

const ETA = 0.99;

/** C/f. As q ≤ 2f, t is then within this share of 1, and an exact fit gains as many digits in a step. */
const SHIFT_OVER_VALUE = 1e4;

/** Over the largest entry of JᵀJ's diagonal. */
const FIRST_DAMPING = 1e-3;

/** The decrease of f, over the one that the linear model predicts. */
const GAINS = { least: 0.01, poor: 0.2, good: 0.6, enough: 0.9 };

interface State {
  /** μ. Absent until the first Jacobian gives it a scale. */
  damping?: number;
  /** D, if the unknowns have units. */
  metric?: Float64Array;
  /** Δt of the step that led here. */
  stepSize?: number;
}

/** JᵀJ's diagonal, but falling by at most half in a step, so that an unknown whose effect fades is not set free at once. */
function metricOf({ diagonal, hasUnits }: Linearisation, { metric }: State): Float64Array {
  return diagonal.map((entry, i) => (hasUnits ? Math.max(entry, (metric?.[i] ?? 0) / 2) : 1));
}

const nextDamping = (damping: number, gain: number): number =>
  damping * (gain > GAINS.good ? 1 / 2 : gain < GAINS.poor ? 1.5 : 1);

function step(point: Point, state: State, context: Context): Step<State> {
  const linear = context.linearise(point.x);
  const known = linear.metric ?? metricOf(linear, state);
  // An unknown that has had no effect yet has no gradient either, so any unit will do.
  const metric = known.map((entry) => entry || 1);
  const stiffest = linear.diagonal.reduce((most, entry, i) => Math.max(most, entry / metric[i]), 0);
  const least = context.epsilon ** 2 * stiffest;
  let damping = Math.max(least, state.damping ?? FIRST_DAMPING * stiffest);

  for (let refusals = 0; damping > 0 && damping < Number.POSITIVE_INFINITY; ) {
    const penalty = scale(damping, metric);
    const { solve, isFromJacobian } = solverOf(linear, penalty);
    if (solve) {
      const v = solve.dual?.stepFor(scale(-1, linear.residuals)) ?? solve(scale(-1 / 2, point.gradient));
      const q = -dot(point.gradient, v);
      if (!(q > context.epsilon * point.value)) {
        // f could not show such a decrease. Unless a longer step has just failed, that may be the damping's doing.
        if (refusals > 0 || damping === least) break;
        damping = Math.max(least, damping / 100);
        continue;
      }
      const t = 1 / (1 + q / (2 * (1 + SHIFT_OVER_VALUE) * point.value));
      const predicted = q / 2 + dot(v, times(penalty, v));
      const system = { penalty, stepFor: stepsBy(solve, linear.pullBack, penalty), isFromJacobian };
      const best = corrected(point.x, scale(t, v), system, point.value - GAINS.enough * predicted, context);
      const gain = (point.value - best.value) / predicted;
      const next = gain > GAINS.least ? context.evaluate(addScaled(point.x, 1, best.step)) : undefined;
      if (next && point.value - next.value >= (1 - ETA) * t * t * q && allFinite(next.gradient)) {
        const taken = { damping: nextDamping(damping, gain), stepSize: 1 / (2 * damping) };
        return { point: next, state: linear.hasUnits ? { ...taken, metric: known } : taken };
      }
    }
    damping *= 3 * 2 ** Math.max(0, refusals++ - 1);
  }
  return { point, state };
}

/**
 * For a sum of squares: a PDE, or a fit made by `leastSquares`. It is RSAV with the Gauss–Newton matrix as its operator,
 * which to four digits is Levenberg–Marquardt with corrections. It chooses its own step size, and needs float64.
 * With d unknowns and n residuals it keeps 8·d² bytes, or 8·n·(n + d) where n is well below d.
 *
 * @example
 * await minimize(leastSquares({ residuals: ([a, k]) => t.map((ti, i) => a * Math.exp(-k * ti) - y[i]) }), [1, 1], gnRsav());
 */
export const gnRsav: (options?: Record<string, never>) => Method = builtInMethod<object, State>({
  name: "gn-rsav",
  label: "gnRsav",
  revision: 2,
  parse: (options) => parseOptions("gnRsav", {}, options),
  make: () => ({
    needsResiduals: true,
    skipsWarmup: true,
    checkSize: checkSystemSize,
    init: () => ({}),
    restart: () => ({}),
    diagnose: (_, { stepSize }) => (stepSize === undefined ? {} : { stepSize }),
    step,
  }),
});
