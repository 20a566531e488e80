// AN-RSAV with nothing to tune. docs/methods.md says how it differs from Algorithm 2, and which guarantees it keeps.
import { parseOptions, wholeNumber } from "../../base/options";
import { dot, scale } from "../../kernel/algebra";
import { maxAbs, type VectorMap } from "../../numerics/vector";
import { builtInMethod } from "../define-method";
import { changeByGradients } from "../noise";
import { checkOperator, OPERATOR } from "../operator";
import { curvesUpwards, type Pair, pairBetween, secantDirection } from "../quasi-newton/secant";
import { knownAt, MAX_RANK } from "../sav/operators";
import type { Context, LinearOperator, Method, Operator, Point, Step } from "../types";
import { approximationOf, type Curvature, measureCurvature, precondition } from "./curvature";
import { guardedStep, type Level, ledNowhere, noiseAt, type Stretch } from "./safeguard";

export interface AutoRsavOptions {
  /** The most Hessian columns in a sketch. It takes up to 32·maxRank bytes for each unknown. Default: 200. */
  maxRank?: number;
  /** The known part of L. The sketch is then of what it leaves of the Hessian. */
  operator?: Operator | LinearOperator;
}

type Settings = AutoRsavOptions & { maxRank: number };

interface AutoState {
  level: Level;
  curvature?: Curvature;
  /** Steps since the sketch, and whether one of them was refused at first. */
  age: number;
  deviated: boolean;
  /** The momentum: the last steps, with what they did to the gradient. */
  pairs: Pair[];
  /** γ, which scales the sketch's solve to fit the last step. */
  gain: number;
  /** G of the last step. */
  dissipation?: number;
  stretch: Stretch;
}

const MOMENTUM_STEPS = 20;

/** f + C over the last G. A step may promise this many times more than the last before r̃/r shortens it much. */
const HEADROOM = 100;

/** In steps for each column. A sketch must have paid for itself, and an old one is renewed even if nothing deviated. */
const SKETCH_LIFE = { least: 3, most: 6 };

const STRETCH_STEPS = 100;

const stretchFrom = (from: Point): Stretch => ({ from, steps: 0, fall: 0 });

/** Without a sketch or momentum. */
const afresh = (point: Point, level: Level): AutoState => ({
  level,
  age: 0,
  deviated: false,
  pairs: [],
  gain: 1,
  stretch: stretchFrom(point),
});

const restart = (point: Point): AutoState => afresh(point, { lowest: point.value });

function withCurrentSketch(
  point: Point,
  state: AutoState,
  settings: Settings,
  context: Context,
): AutoState & { curvature: Curvature } {
  const { curvature: last, age, deviated, pairs } = state;
  if (last && age < last.rank * (deviated ? SKETCH_LIFE.least : SKETCH_LIFE.most)) return { ...state, curvature: last };
  const curvature = measureCurvature(
    point,
    last,
    settings.maxRank,
    context,
    knownAt(settings.operator, point.x, context),
  );
  return {
    ...state,
    curvature,
    age: 0,
    deviated: false,
    gain: gainOf(pairs.at(-1), inverseOf(curvature, settings, context)),
  };
}

const inverseOf =
  (curvature: Curvature, { operator }: Settings, context: Context): VectorMap =>
  (v) =>
    precondition(curvature, v, knownAt(operator, curvature.at, context));

const gainOf = (pair: Pair | undefined, inverse: VectorMap): number =>
  pair ? pair.curvature / dot(pair.y, inverse(pair.y)) : 1;

function step(point: Point, given: AutoState, settings: Settings, context: Context): Step<AutoState> {
  const state = withCurrentSketch(point, given, settings, context);
  const { curvature, pairs, gain, stretch } = state;
  const inverse = inverseOf(curvature, settings, context);
  const direction = secantDirection(point.gradient, pairs, (v) => scale(gain, inverse(v), v));
  const promise = -dot(point.gradient, direction);
  const reach = Math.max(1, maxAbs(point.x)) / maxAbs(direction);
  const headroom = state.dissipation === undefined ? (promise * reach) / 2 : HEADROOM * state.dissipation;
  const { next, dissipation, deviated, level } = guardedStep(point, direction, headroom, state.level, context);
  const noise = noiseAt(point, level, context);

  const isOver = stretch.steps >= STRETCH_STEPS;
  const isWandering = isOver && ledNowhere(stretch, point, noise, context);
  if (!next || isWandering) {
    const isRounding = promise <= 1000 * noise || reach > 1 / (1000 * context.epsilon);
    if (isWandering || !given.curvature || (isRounding && state.age === 0)) return { point, state };
    return step(point, { ...afresh(point, level), stretch }, settings, context);
  }

  const pair = pairBetween(point, next);
  const learnt = curvesUpwards(pair)
    ? { pairs: [...pairs, pair].slice(-MOMENTUM_STEPS), gain: gainOf(pair, inverse) }
    : // f curves downwards, so the last steps say nothing of how far to go.
      { pairs: [], gain: deviated ? gain : 4 * gain };
  const { from, steps, fall } = isOver ? stretchFrom(point) : stretch;
  return {
    point: next,
    state: {
      ...state,
      ...learnt,
      level,
      dissipation: deviated ? Math.max(dissipation, state.dissipation ?? 0) : dissipation,
      age: state.age + 1,
      deviated: deviated || state.deviated,
      stretch: { from, steps: steps + 1, fall: fall - changeByGradients(point, next) },
    },
  };
}

/**
 * AN-RSAV that chooses its own step size, rank and shift, with momentum. f never rises beyond its rounding noise.
 *
 * @example
 * await minimize(objective, start, autoRsav(), { iterations: 5000 });
 */
export const autoRsav: (options?: AutoRsavOptions) => Method = builtInMethod<Settings, AutoState>({
  name: "auto-rsav",
  label: "autoRsav",
  revision: 1,
  parse: (options) =>
    parseOptions("autoRsav", { maxRank: wholeNumber(1, MAX_RANK).default(200), operator: OPERATOR }, options),
  make: (settings) => ({
    init(point) {
      checkOperator(settings.operator, point.x);
      return restart(point);
    },
    restart,
    step: (point, state, context) => step(point, state, settings, context),
    approximation: (_, { curvature }, context) =>
      curvature && approximationOf(curvature, knownAt(settings.operator, curvature.at, context)),
    diagnose: (point, { curvature, gain, dissipation }) =>
      curvature && dissipation
        ? {
            r: Math.sqrt(HEADROOM * dissipation),
            shift: HEADROOM * dissipation - point.value,
            stepSize: gain * curvature.stepSize,
            rank: curvature.rank,
          }
        : {},
  }),
});
