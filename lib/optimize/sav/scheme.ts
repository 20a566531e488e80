// The SAV and RSAV step (Sagawa, Furihata and Miyatake, section 2.1). With S = √(f + C) and A = I + Δt·L,
//
//   r̃ = r / (1 + Δt·gᵀA⁻¹g / (2S²))        θ ← θ − Δt·(r̃/S)·A⁻¹g        r ← ξ·r̃ + (1 − ξ)·S(θ)
import { addScaled, dot } from "../../kernel/algebra";
import { type StepSizeOptions, stepSizeAt } from "../step-size";
import { type Context, type Method, type Point, StepError, type Stop } from "../types";

export type Relaxation = "printed" | "consistent";

export interface SchemeSettings extends StepSizeOptions {
  shift: number;
  /** Absent for plain SAV, where ξ = 1. */
  relaxation?: Relaxation;
  eta?: number;
}

export interface SolverInput<Memory> {
  point: Point;
  /** Δt of this step. */
  stepSize: number;
  /** eₙ = |r/√(f + C) − 1| */
  deviation: number;
  /** What the last step returned. */
  memory: Memory | undefined;
  context: Context;
}

/** Chooses L, and returns A⁻¹g in a vector of its own, with whatever it wants to see again at the next step. */
export type Solver<Memory = never> = (input: SolverInput<Memory>) => {
  direction: Float64Array;
  memory?: Memory;
  spent?: Float64Array[];
};

export interface SchemeState<Memory> {
  r: number;
  rTilde?: number;
  xi?: number;
  memory?: Memory;
}

/**
 * r never rises, and to first order a step lowers S by r − r̃ < r. So below this r/S the run is over,
 * while a small steady ratio such as 0.01 only shortens the steps.
 */
const COLLAPSED_RATIO = 1e-10;

function shiftedRoot(value: number, shift: number): number {
  if (value + shift > 0) return Math.sqrt(value + shift);
  throw new StepError(
    `f + C must be positive, but f = ${value} and the shift C = ${shift}. Set shift above −min f, for instance to 1 − min f.`,
  );
}

/**
 * The smallest admissible ξ gives r = min(S, √B), with no quadratic formula and so no cancellation.
 * The paper's condition on ξ has B = r̃² + ηG + (r̃ − r)²; its printed coefficient c leaves out the last term.
 */
function relax(
  r: number,
  rTilde: number,
  root: number,
  { relaxation, eta = 0 }: SchemeSettings,
): { r: number; xi: number } {
  if (!relaxation) return { r: rTilde, xi: 1 };
  const dissipation = 2 * rTilde * (r - rTilde);
  const bound = Math.sqrt(rTilde ** 2 + eta * dissipation + (relaxation === "consistent" ? (rTilde - r) ** 2 : 0));
  return root <= bound ? { r: root, xi: 0 } : { r: bound, xi: Math.min(1, (root - bound) / (root - rTilde)) };
}

function collapse(ratio: number, stepSize: number, settings: SchemeSettings): Stop {
  const remedy = "rank" in settings ? "Lower stepSize or raise rank" : "Lower stepSize";
  return {
    reason: "collapsed",
    message:
      `r/√(f + C) fell to ${ratio.toExponential(1)}, so the point can no longer move: Δt = ${stepSize} ` +
      `is too large for this curvature. ${remedy}, and start again from the best point, which was kept.`,
  };
}

export function scheme<Memory>(
  settings: SchemeSettings,
  solver: Solver<Memory>,
): Pick<Method<SchemeState<Memory>>, "variant" | "init" | "diagnose" | "step"> {
  const { shift } = settings;
  const deviationAt = (point: Point, r: number): number => Math.abs(r / shiftedRoot(point.value, shift) - 1);
  return {
    variant: typeof settings.stepSize === "number" ? `Δt = ${settings.stepSize}` : "scheduled",
    init: (point) => ({ r: shiftedRoot(point.value, shift) }),
    diagnose: (point, { r, xi }) => ({ r, ...(xi !== undefined && { xi }), e: deviationAt(point, r) }),
    step(point, state, context) {
      const stepSize = stepSizeAt(settings, context);
      const root = shiftedRoot(point.value, shift);
      const deviation = deviationAt(point, state.r);
      const { direction, memory, spent = [] } = solver({ point, stepSize, deviation, memory: state.memory, context });
      const rTilde = state.r / (1 + (stepSize * dot(point.gradient, direction)) / (2 * root ** 2));
      const next = context.evaluate(
        addScaled(point.x, (-stepSize * rTilde) / root, direction, context.vacantPoint?.(direction.length)),
      );
      if (!Number.isFinite(next.value)) return { point: next, state };

      const nextRoot = shiftedRoot(next.value, shift);
      const { r, xi } = relax(state.r, rTilde, nextRoot, settings);
      const stop = r < COLLAPSED_RATIO * nextRoot ? collapse(r / nextRoot, stepSize, settings) : undefined;
      return { point: next, state: { r, rTilde, xi, memory }, stop, spent: [...spent, direction, point.gradient] };
    },
  };
}
