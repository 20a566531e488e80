// One look around a point: is there a lower one nearby, and if not, why not?
import { addScaled, dot, maxAbs, scale, times } from "../../numerics/vector";
import { changeByGradients } from "../noise";
import type { Context, Point } from "../types";
import { firmModes, MOST_MODES, type Modes, modesAt, outwardMode } from "./modes";
import { newtonPoint, promisedFall, settle } from "./newton";
import { isClearlyLower, isSurelyBelow, lowerOf, type Site, siteAt, withStiffness } from "./site";
import { radialWalk, scalingWalk, shrinkingWalk, straightWalk, type Walk } from "./walk";

/** A "valley" is a minimum along which f is level, as where an unknown is redundant. */
export type Ground = "minimum" | "valley" | "saddle" | "plateau" | "asymptote" | "rough";

export type Finding = { lower: Point } | { ground: Ground };

/** How many of the softest modes are walked. Those of a Krylov space are too inexact to be worth more than one. */
const MOST_WALKS = 5;

/** Beyond this, a valley that no walk can follow is taken to lead to infinity. */
const MOST_CANCELLATION = 1e6;

/** Whether the slope of f itself, where two short steps agree on it, is far from what the gradient says. */
function gradientIsWrong({ point, margin, context }: Site, towards: Point): boolean {
  const direction = addScaled(towards.x, -1, point.x);
  const claimed = dot(point.gradient, direction);
  let [previous, isWrong] = [Number.NaN, false];
  for (let length = 1; length > context.epsilon; length /= 8) {
    const [up, down] = [length, -length].map((by) => context.evaluate(addScaled(point.x, by, direction)).value);
    if (Math.abs(up - down) < 100 * margin) break;
    const slope = (up - down) / (2 * length);
    if (Math.abs(slope - claimed) < Math.abs(slope) / 2) return false;
    isWrong = Math.abs(slope - previous) < Math.abs(slope) / 100;
    previous = slope;
  }
  return isWrong;
}

/** Towards a minimum at 0, f can be lowered until it underflows. So the unknowns that head there are tried at 0. */
function withZeros(lower: Point, { point, margin, context }: Site): Point {
  const tiny = Math.cbrt(context.epsilon);
  const x = lower.x.map((xi, i) => (Math.abs(xi) <= Math.max(tiny, Math.abs(point.x[i]) / 2) ? 0 : xi));
  const trial = context.evaluate(x);
  return trial.value <= Math.min(lower.value + margin / 2, point.value - margin) ? trial : lower;
}

/** As the loss of an exact fit is. It has many valleys, and they are not worth the search. */
const isZero = ({ point, margin }: Site): boolean => Math.abs(point.value) <= 100 * margin;

/** Whether the unknowns have run far out along a valley that curves. In a linear fit they may cancel, and it does not. */
function hasDrifted(site: Site, measured: Modes): boolean {
  const { point, context } = site;
  const { direction, size, cancellation } = outwardMode(point, measured);
  if (!(cancellation > MOST_CANCELLATION) || isZero(site)) return false;
  const ends = [0.1, -0.1].map((share) => context.evaluate(addScaled(point.x, share * size, direction)));
  // The trapezoidal rule is exact on a parabola.
  return ends.some((end) => {
    const change = end.value - point.value;
    return Math.abs(change - changeByGradients(point, end)) > Math.abs(change) / 10 + site.margin;
  });
}

function groundOf(site: Site, measured: Modes, walks: Walk[]): Ground {
  const { point, margin, context } = site;
  const { modes, resolution, stiffest } = measured;
  // What one rounding of x costs cannot be had either.
  const grain = context.epsilon * times(point.gradient, point.x).reduce((sum, term) => sum + Math.abs(term), 0);
  if (modes.length === 0 || !(promisedFall(point, measured) <= 100 * (margin + grain))) return "rough";
  if (modes[0].curvature < -Math.max(100 * resolution, context.epsilon ** (1 / 4) * stiffest)) return "saddle";
  const shapes = walks.map(({ shape }) => shape);
  if (shapes.includes("asymptote") || (!shapes.includes("level") && hasDrifted(site, measured))) return "asymptote";
  if (
    firmModes(measured).length === 0 &&
    shapes.every((shape) => shape === "level" || shape === "still") &&
    point.value !== 0
  )
    return "plateau";
  return firmModes(measured).length === modes.length ? "minimum" : "valley";
}

/** The lowest point that Newton's method or a walk finds, and the walks. */
function search(given: Site, measured: Modes): { lowest: Point; walks: Walk[] } {
  const site = withStiffness(given, measured.stiffness);
  let lowest = newtonPoint(site, measured);
  const walks: Walk[] = [];
  const isThorough = site.point.x.length <= MOST_MODES && !isZero(site);
  const softest = measured.modes.slice(0, isThorough ? MOST_WALKS : 1);
  if (isThorough && measured.modes.length - firmModes(measured).length > 1)
    softest.push(outwardMode(site.point, measured));
  for (const mode of softest) {
    for (const walkAlong of [straightWalk, scalingWalk]) {
      if (isClearlyLower(lowest, site)) return { lowest, walks };
      const walk = walkAlong(site, measured, mode);
      lowest = lowerOf(lowest, walk.lowest);
      walks.push(walk);
    }
  }
  if (isClearlyLower(lowest, site) || maxAbs(site.point.x) === 0) return { lowest, walks };
  const { size, direction } = outwardMode(site.point, measured);
  const last = [radialWalk(site, measured)];
  if (isThorough && size > 0) last.push(shrinkingWalk(site, measured, scale(size, direction)));
  return { lowest: last.reduce((low, walk) => lowerOf(low, walk.lowest), lowest), walks: [...walks, ...last] };
}

/**
 * Where two parts of a model do the same job, the floor of a valley is level, and may become a saddle further along.
 * That happens where one part's amplitude changes sign, so the search is repeated just beyond the first such places. If
 * the valley is open at one end, the run may have gone far out along it, so it is repeated most of the way back too.
 */
function searchAlongValley(site: Site, measured: Modes, isOpen: boolean): Point {
  const { point, context } = site;
  const [softest, outward] = [measured.modes[0], outwardMode(point, measured)];
  const crossings = [...point.x.map((xi, i) => -xi / softest.direction[i])].filter((length) => length !== 0);
  const nearest = crossings.sort((a, b) => Math.abs(a) - Math.abs(b)).slice(0, 2);
  const places = [
    ...nearest.map((length) => addScaled(point.x, 1.1 * length, softest.direction)),
    ...(isOpen ? [0.5, 0.9, 0.99] : []).map((share) => addScaled(point.x, -share * outward.size, outward.direction)),
  ];
  for (const place of places) {
    let beyond = settle(place, firmModes(measured), site);
    for (let round = 0; round < 4 && beyond.value < point.value + Math.abs(point.value) / 10; round++) {
      const there = siteAt(beyond, context);
      const { lowest } = search(there, modesAt(there));
      if (isSurelyBelow(lowest, point.value, withStiffness(site, measured.stiffness))) return lowest;
      if (!isClearlyLower(lowest, there)) break;
      beyond = lowest;
    }
  }
  return point;
}

export function examine(point: Point, context: Context): Finding {
  const site = siteAt(point, context);
  const measured = modesAt(site);
  const { lowest, walks } = search(site, measured);
  if (isClearlyLower(lowest, site))
    return gradientIsWrong(site, lowest) ? { ground: "rough" } : { lower: withZeros(lowest, site) };
  const ground = groundOf(site, measured, walks);
  const isOpen = walks.some(({ shape }) => shape === "open");
  const lower =
    ground === "valley" && point.x.length <= MOST_MODES && !isZero(site)
      ? searchAlongValley(site, measured, isOpen)
      : point;
  return lower === point ? { ground } : { lower };
}
