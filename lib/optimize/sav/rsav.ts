// The methods of Sagawa, Furihata and Miyatake: one step, with an operator and a reuse rule. The defaults are theirs.
import { UsageError } from "../../base/errors";
import { fraction, numberThat, oneOf, parseOptions, wholeNumber } from "../../base/options";
import { scale } from "../../numerics/vector";
import { builtInMethod, type MethodParts } from "../define-method";
import { checkOperator, knownAt, OPERATOR } from "../operator";
import { DECAY, type StepSizeOptions, stepSizeAt, stepSizeOption } from "../step-size";
import type { LinearOperator, Method, Operator } from "../types";
import {
  exactHessian,
  MAX_RANK,
  type MemoryBeside,
  neverReuse,
  nystromBeside,
  nystromHessian,
  type Reuse,
  type ReuseRule,
  reuseWhileSteady,
  scaledIdentity,
  sketchedOperator,
  userOperator,
} from "./operators";
import { type Relaxation, type SchemeSettings, type SchemeState, type Solver, scheme } from "./scheme";

/** `stepSize` is the paper's Δt. */
interface StepOptions extends StepSizeOptions {
  /** C, which must keep f + C positive. Default: 1. */
  shift?: number;
}

export interface RelaxedOptions extends StepOptions {
  /** η in [0, 1): the share of the dissipation that the relaxation may give back. Default: 0.99. */
  eta?: number;
  /** Follow the paper's printed coefficient c (the default), or its condition on ξ. */
  relaxation?: Relaxation;
}

export interface SavOptions extends StepOptions {
  /** L = λI with λ ≥ 0. Default: 0. */
  lambda?: number;
  /** In place of λI: the result of `defineOperator`, or (x, v) ↦ L·v for a symmetric positive semidefinite L. */
  operator?: Operator | LinearOperator;
}

export interface RsavOptions extends SavOptions, RelaxedOptions {}

export interface HRsavOptions extends RelaxedOptions {
  /** The relative residual at which conjugate gradients stop. Default: 1e-6. */
  solveTolerance?: number;
  /** The most Hessian-vector products in one step. Default: 200. */
  solveIterations?: number;
}

export interface NRsavOptions extends RelaxedOptions {
  /** m, the number of Hessian columns in a sketch. Above the dimension it means the whole Hessian. */
  rank: number;
  /** Drop eigenvalues of W up to this fraction of the largest. Default: the objective's rounding level. */
  eigenvalueCutoff?: number;
  /** The known part of L. The sketch is then of what it leaves of the Hessian. */
  operator?: Operator | LinearOperator;
}

export interface AnRsavOptions extends NRsavOptions {
  /** κ > 1: sketch again when the deviation e grows by more than this factor. Default: 1.5. */
  kappa?: number;
  /** Reuse when eₙ ≤ κ·eₙ₋₁ ("inclusive", the default), or only when eₙ < κ·eₙ₋₁, as printed ("literal"). */
  reuse?: Reuse;
}

const STEP = {
  stepSize: stepSizeOption("Δt"),
  decay: DECAY.optional(),
  shift: numberThat(() => true, "a finite number C").default(1),
};
export const RELAXED = {
  ...STEP,
  eta: fraction("η").default(0.99),
  relaxation: oneOf("printed", "consistent").default("printed"),
};
const FIXED_OPERATOR = {
  lambda: numberThat((x) => x >= 0, "a number with λ ≥ 0").default(0),
  operator: OPERATOR,
};
const SOLVE = { solveTolerance: fraction("tolerance").default(1e-6), solveIterations: wholeNumber(1).default(200) };
const SKETCH = { rank: wholeNumber(1, MAX_RANK), eigenvalueCutoff: fraction("cutoff").optional(), operator: OPERATOR };
const REUSE = {
  kappa: numberThat((x) => x > 1, "a number with κ > 1").default(1.5),
  reuse: oneOf("inclusive", "literal").default("inclusive"),
};

type Settings = SchemeSettings & Pick<SavOptions, "operator">;

function checkedScheme<Memory>(settings: Settings, solver: Solver<Memory>): MethodParts<SchemeState<Memory>> {
  const parts = scheme(settings, solver);
  return {
    ...parts,
    init(point, context) {
      checkOperator(settings.operator, point.x, stepSizeAt(settings, context));
      return parts.init(point, context);
    },
  };
}

function withFixedOperator(owner: string, settings: Settings & { lambda: number }): MethodParts<SchemeState<never>> {
  const { lambda, operator } = settings;
  if (operator && lambda !== 0) throw new UsageError(`${owner}: give lambda or operator, not both.`);
  return {
    ...checkedScheme(settings, operator ? userOperator(operator) : scaledIdentity(lambda)),
    approximation: ({ x }, _, context) => knownAt(operator, x, context)?.apply ?? ((v) => scale(lambda, v)),
  };
}

function withSketch(settings: Settings & NRsavOptions, reuse: ReuseRule): MethodParts<unknown> {
  const { operator } = settings;
  const solver = (operator ? nystromBeside : nystromHessian)(settings, reuse) as Solver<MemoryBeside>;
  const parts: MethodParts<SchemeState<MemoryBeside>> = {
    ...checkedScheme(settings, solver),
    approximation: (_, { memory }, context) =>
      memory && sketchedOperator(memory.sketch.factor, knownAt(operator, memory.at, context)),
  };
  return parts;
}

/** The scalar auxiliary variable scheme (section 2.1): r² never rises, whatever Δt. */
export const sav: (options: SavOptions) => Method = builtInMethod({
  name: "sav",
  label: "SAV",
  parse: (options) => parseOptions("sav", { ...STEP, ...FIXED_OPERATOR }, options),
  make: (settings) => withFixedOperator("sav", settings),
});

/** SAV with a relaxation that pulls r back towards √(f + C) (section 2.1). */
export const rsav: (options: RsavOptions) => Method = builtInMethod({
  name: "rsav",
  label: "RSAV",
  parse: (options) => parseOptions("rsav", { ...RELAXED, ...FIXED_OPERATOR }, options),
  make: (settings) => withFixedOperator("rsav", settings),
});

/** RSAV with L = H, solved by Hessian-vector products and conjugate gradients (section 5.1). */
export const hRsav: (options: HRsavOptions) => Method = builtInMethod({
  name: "h-rsav",
  label: "H-RSAV",
  parse: (options) => parseOptions("hRsav", { ...RELAXED, ...SOLVE }, options),
  make: (settings) =>
    scheme(settings, exactHessian({ tolerance: settings.solveTolerance, iterations: settings.solveIterations })),
});

/** RSAV with L = ZZᵀ, a Nyström approximation of H drawn anew at every step (Algorithm 1). */
export const nRsav: (options: NRsavOptions) => Method = builtInMethod({
  name: "n-rsav",
  label: "N-RSAV",
  parse: (options) => parseOptions("nRsav", { ...RELAXED, ...SKETCH }, options),
  make: (settings) => withSketch(settings, neverReuse),
});

/**
 * N-RSAV that keeps its sketch while the deviation e = |r/√(f + C) − 1| stays under control (Algorithm 2).
 *
 * @example
 * await minimize(objective, start, anRsav({ stepSize: 0.5, rank: 30 }));
 */
export const anRsav: (options: AnRsavOptions) => Method = builtInMethod({
  name: "an-rsav",
  label: "AN-RSAV",
  parse: (options) => parseOptions("anRsav", { ...RELAXED, ...SKETCH, ...REUSE }, options),
  make: (settings) => withSketch(settings, reuseWhileSteady(settings.kappa, settings.reuse)),
});
