// The self-scaled Broyden method. H estimates the inverse Hessian, and after a step s that changed the gradient by y,
//
//   H ← (H − Hy·(Hy)ᵀ/(y·Hy) + φ·(y·Hy)·vvᵀ)/τ + ssᵀ/(y·s),   v = s/(y·s) − Hy/(y·Hy)

import { usableMemory } from "../../base/cores";
import { UsageError } from "../../base/errors";
import { parseOptions, positive } from "../../base/options";
import { addScaled, dot, scale } from "../../kernel/algebra";
import { changeAndMultiply, packedLength, type RankTwoChange, setToIdentity } from "../../numerics/packed-matrix";
import { builtInMethod } from "../define-method";
import type { Context, Method, Point, Step } from "../types";
import { isRounding, searchDownhill, strongWolfe } from "./line-search";
import { curvesUpwards, type Pair, pairBetween } from "./secant";

export interface SsBroydenOptions {
  /** Refuse a problem whose matrix, of 4·d² bytes, is larger than this. Default: 300, which allows 8,659 unknowns. */
  maxMegabytes?: number;
}

interface State {
  /** H before `pending`. It is changed in place, since a copy would cost as much as the step. */
  matrix: Float64Array;
  /** The last update, which the next pass over the matrix applies. Absent until there is an H. */
  pending?: RankTwoChange;
  /** From the last step: the gradient g at its end, Hg, and how far f fell. */
  known?: { gradient: Float64Array; product: Float64Array; fall: number };
}

/** Also about the most that a checkpoint can hold. */
const DEFAULT_MEGABYTES = 300;

/** So that an index fits in 31 bits. */
const MAX_UNKNOWNS = 65_535;

function checkSize(size: number, maxMegabytes = DEFAULT_MEGABYTES): void {
  const megabytes = (packedLength(size) * Float64Array.BYTES_PER_ELEMENT) / 1e6;
  const available = usableMemory() / 1e6;
  const needs = `ssBroyden: ${size} unknowns need a dense matrix of ${Math.ceil(megabytes)} MB`;
  const others = "autoRsav() or lbfgs(), whose memory grows only in proportion to the unknowns.";
  if (megabytes > available || size > MAX_UNKNOWNS) throw new UsageError(`${needs}, which does not fit. Use ${others}`);
  if (megabytes > maxMegabytes) {
    throw new UsageError(`${needs}, and maxMegabytes is ${maxMegabytes}. Raise it, or use ${others}`);
  }
}

/** τ and φ from b = s·H⁻¹s/(y·s) and h = y·Hy/(y·s) (Al-Baali, 1998, as Urbán, Stefanou and Pons, 2024, use it). */
function scaling(b: number, h: number, size: number): { tau: number; phi: number } {
  const a = b * h - 1;
  const rhoPlus = Math.min(1, 1 / b);
  // a ≥ 0, with equality if s and Hy are parallel. Then v = 0, and θ is 0/0 but has nothing to act on.
  if (!(a > 1e-12) || size === 1) return { tau: rhoPlus, phi: 1 };
  const rhoMinus = Math.min(1, h * (1 - Math.sqrt(a / (1 + a))));
  const theta = Math.max((rhoMinus - 1) / a, Math.min(1 / rhoMinus, (1 - b) / b));
  const sigma = 1 + theta * a;
  const root = Math.abs(sigma) ** (1 / (1 - size));
  const tau = theta <= 0 ? Math.min(rhoPlus * root, sigma) : rhoPlus * Math.min(root, 1 / theta);
  return { tau, phi: (1 - theta) / sigma };
}

function update({ s, y, curvature }: Pair, hy: Float64Array, b: number): RankTwoChange {
  const yhy = dot(y, hy);
  const { tau, phi } = scaling(b, yhy / curvature, s.length);
  // The coefficients of ssᵀ, of s(Hy)ᵀ and its transpose, and of Hy(Hy)ᵀ.
  const [ss, mixed, hh] = [
    (1 + (phi * yhy) / (tau * curvature)) / curvature,
    -phi / (tau * curvature),
    (phi - 1) / (tau * yhy),
  ];
  return { factor: 1 / tau, u: s, p: addScaled(scale(ss, s), mixed, hy), v: hy, q: addScaled(scale(mixed, s), hh, hy) };
}

function noChange(size: number): RankTwoChange {
  const zero = new Float64Array(size);
  return { factor: 1, u: zero, p: zero, v: zero, q: zero };
}

/** Hy is the difference of Hg at the two ends of the step, so an iteration needs one pass over the matrix. */
function learn(
  from: Point,
  to: Point,
  length: number,
  hg: Float64Array,
  { matrix, pending }: Required<Omit<State, "known">>,
): State {
  const pair = pairBetween(from, to);
  const before = changeAndMultiply(matrix, pending, to.gradient);
  const hy = addScaled(before, -1, hg);
  const isUsable = curvesUpwards(pair) && dot(pair.y, hy) > 0;
  const next = isUsable
    ? update(pair, hy, (-length * dot(pair.s, from.gradient)) / pair.curvature)
    : noChange(hy.length);
  const product = scale(next.factor, before);
  addScaled(product, dot(next.p, to.gradient), next.u, product);
  addScaled(product, dot(next.q, to.gradient), next.v, product);
  return { matrix, pending: next, known: { gradient: to.gradient, product, fall: from.value - to.value } };
}

/** Starts H as the multiple of I whose step is the one that the line search takes. */
function firstStep(point: Point, { matrix }: State, context: Context): Step<State> {
  const { point: next, length } = searchDownhill(point, 1, context);
  if (next === point) return { point, state: { matrix } };
  setToIdentity(matrix, point.x.length, length);
  return {
    point: next,
    state: learn(point, next, 1, scale(length, point.gradient), { matrix, pending: noChange(point.x.length) }),
  };
}

function step(point: Point, state: State, context: Context): Step<State> {
  const { matrix, pending, known } = state;
  if (!pending || !known) return firstStep(point, state, context);
  // The gradient is another if the objective's points were drawn anew.
  const isKnown = known.gradient.every((entry, i) => entry === point.gradient[i]);
  const hg = isKnown ? known.product : changeAndMultiply(matrix, pending, point.gradient);
  const predictedReduction = dot(point.gradient, hg) / 2;
  if (predictedReduction > 0) {
    // Expects the last step's decrease again (Nocedal and Wright, section 3.5), which spares most second trials.
    const firstLength = Math.min(1, (1.01 * known.fall) / predictedReduction);
    const { point: next, length } = strongWolfe(point, scale(-1, hg), firstLength, context);
    if (next !== point) {
      return {
        point: next,
        state: learn(point, next, length, hg, { matrix, pending: isKnown ? pending : noChange(hg.length) }),
      };
    }
    if (isRounding(predictedReduction, point, context)) return { point, state };
  }
  return firstStep(point, state, context);
}

/**
 * A quasi-Newton method with a dense matrix, which it rescales at every step, and a strong Wolfe line search. For a
 * smooth float64 objective of a few thousand unknowns, it is the most accurate method here.
 *
 * @example
 * await minimize(objective, start, ssBroyden(), { iterations: 10_000 });
 */
export const ssBroyden: (options?: SsBroydenOptions) => Method = builtInMethod<SsBroydenOptions, State>({
  name: "ss-broyden",
  label: "self-scaled Broyden",
  revision: 1,
  parse: (options) => parseOptions("ssBroyden", { maxMegabytes: positive("megabytes").optional() }, options),
  make: ({ maxMegabytes }) => ({
    checkSize: (size) => checkSize(size, maxMegabytes),
    init: ({ x }) => ({ matrix: new Float64Array(packedLength(x.length)) }),
    restart: (_, { matrix }) => ({ matrix }),
    step,
  }),
});
