// One call of torch.optim.LBFGS's step(), with its default thresholds and our line search.
import { dot } from "../../kernel/algebra";
import { maxAbs } from "../../numerics/vector";
import type { Context, Point, Step } from "../types";
import { strongWolfe } from "./line-search";
import { type Pair, pairBetween, quasiNewtonDirection } from "./secant";

export type LbfgsState = { pairs: Pair[]; moved: boolean };

interface Settings {
  memory: number;
  stepSize: number;
  toleranceFactor?: number;
  updatesPerIteration?: number;
}

export const PYTORCH_UPDATES = 20;

const PYTORCH = { evaluations: 25, curvature: 1e-10, gradient: 1e-7, change: 1e-9 };

export function pytorchStep(start: Point, state: LbfgsState, context: Context, settings: Settings): Step<LbfgsState> {
  const [leastCurvature, leastGradient, leastChange] = [PYTORCH.curvature, PYTORCH.gradient, PYTORCH.change].map(
    (threshold) => threshold * (settings.toleranceFactor ?? 1),
  );
  let { pairs, moved } = state;
  let point = start;
  let rule = "";
  // PyTorch spends one of its evaluations on the start, which we already have.
  for (
    let searches = 0, evaluations = 1;
    searches < (settings.updatesPerIteration ?? PYTORCH_UPDATES) && evaluations < PYTORCH.evaluations;
    searches++
  ) {
    rule = `max|g| ≤ ${leastGradient.toPrecision(2)}`;
    if (maxAbs(point.gradient) <= leastGradient) break;
    const direction = quasiNewtonDirection(point.gradient, pairs);
    rule = `g·d > −${leastChange.toPrecision(2)}`;
    if (dot(point.gradient, direction) > -leastChange) break;

    const damping = moved ? 1 : Math.min(1, 1 / point.gradient.reduce((sum, g) => sum + Math.abs(g), 0));
    const found = strongWolfe(point, direction, settings.stepSize * damping, context, leastChange / maxAbs(direction));
    const pair = pairBetween(point, found.point);
    if (pair.curvature > leastCurvature) pairs = [...pairs, pair].slice(-settings.memory);
    const fall = point.value - found.point.value;
    [point, moved, evaluations] = [found.point, true, evaluations + found.evaluations];
    rule = "the line search found no lower point";
    if (maxAbs(pair.s) <= leastChange || fall < leastChange) break;
  }
  if (point !== start) return { point, state: { pairs, moved } };
  // Nothing changed, so every later call would do the same.
  const message = `PyTorch's rules allow no further step (${rule}). rules: "scale-free" has no absolute thresholds.`;
  return { point, state, stop: { reason: "stalled", message } };
}
