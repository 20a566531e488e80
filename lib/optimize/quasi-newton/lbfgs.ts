import { UsageError } from "../../base/errors";
import { oneOf, parseOptions, positive, wholeNumber } from "../../base/options";
import { dot } from "../../kernel/algebra";
import { builtInMethod } from "../define-method";
import type { Context, Method, Point, Step } from "../types";
import { type LbfgsState, PYTORCH_UPDATES, pytorchStep } from "./lbfgs-pytorch";
import { isRounding, searchDownhill, strongWolfe } from "./line-search";
import { curvesUpwards, pairBetween, quasiNewtonDirection, withPair } from "./secant";

export interface LbfgsOptions {
  /** How many pairs (s, y) to keep. Default: 100. */
  memory?: number;
  /** The first step length that each line search tries. Default: 1. */
  stepSize?: number;
  /**
   * "scale-free" (the default) has no absolute threshold, so scaling f changes nothing. "pytorch" follows the
   * defaults of torch.optim.LBFGS, and one iteration is then one call of its step(): up to 20 line searches.
   */
  rules?: "scale-free" | "pytorch";
  /** Multiplies each absolute threshold of the "pytorch" rules. Default: 1. */
  toleranceFactor?: number;
  /** PyTorch's max_iter: the most updates in one iteration of the "pytorch" rules. Default: 20, which is also the most. */
  updatesPerIteration?: number;
}

type Settings = LbfgsOptions & Required<Pick<LbfgsOptions, "memory" | "stepSize">>;

const OPTIONS = {
  memory: wholeNumber(1).default(100),
  stepSize: positive("α").default(1),
  rules: oneOf("scale-free", "pytorch").default("scale-free"),
  toleranceFactor: positive("factor").optional(),
  updatesPerIteration: wholeNumber(1, PYTORCH_UPDATES).optional(),
};

function scaleFreeStep(point: Point, state: LbfgsState, context: Context, settings: Settings): Step<LbfgsState> {
  let { pairs } = state;
  const direction = quasiNewtonDirection(point.gradient, pairs);
  const predictedReduction = -dot(point.gradient, direction) / 2;
  let next = point;
  if (pairs.length > 0 && predictedReduction > 0) {
    next = strongWolfe(point, direction, settings.stepSize, context).point;
    if (next === point && isRounding(predictedReduction, point, context)) return { point, state };
  }
  if (next === point) {
    pairs = [];
    next = searchDownhill(point, settings.stepSize, context).point;
  }
  if (next === point) return { point, state };
  const pair = pairBetween(point, next);
  const kept = curvesUpwards(pair) ? withPair(pairs, pair, settings.memory) : { pairs, spent: [] };
  return { point: next, state: { pairs: kept.pairs, moved: true }, spent: [...kept.spent, direction, point.gradient] };
}

function parse(options: unknown): Settings {
  const settings = parseOptions("lbfgs", OPTIONS, options);
  for (const name of ["toleranceFactor", "updatesPerIteration"] as const) {
    if (settings[name] !== undefined && settings.rules !== "pytorch")
      throw new UsageError(`lbfgs: ${name} needs rules: "pytorch". The scale-free rules have no such setting.`);
  }
  return settings;
}

const init = (): LbfgsState => ({ pairs: [], moved: false });

/** Limited-memory BFGS with a strong Wolfe line search (Liu and Nocedal, 1989). */
export const lbfgs: (options?: LbfgsOptions) => Method = builtInMethod<Settings, LbfgsState>({
  name: "lbfgs",
  label: "L-BFGS",
  revision: 1,
  parse,
  make: (settings) =>
    settings.rules === "pytorch"
      ? {
          variant: settings.updatesPerIteration === 1 ? "by updates" : "PyTorch's rules",
          init,
          step: (point, state, context) => pytorchStep(point, state, context, settings),
        }
      : {
          variant: settings.rules,
          init,
          restart: init,
          step: (point, state, context) => scaleFreeStep(point, state, context, settings),
        },
});
