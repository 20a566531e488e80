// One look around a point: is there a lower one nearby, and if not, why not?
import { addScaled, dot, maxAbs, times } from "../../numerics/vector";
import type { Context, Point } from "../types";
import { firmModes, MOST_MODES, type Modes, modesAt, outwardMode } from "./modes";
import { newtonPoint, promisedFall, settle } from "./newton";
import { isClearlyLower, lowerOf, type Site, siteAt } from "./site";
import { modesAcross, radialWalk, scalingWalk, straightWalk, type Walk } from "./walk";

/** A "valley" is a minimum along which f is level, as where an unknown is redundant. */
export type Ground = "minimum" | "valley" | "saddle" | "plateau" | "asymptote" | "rough";

export type Finding = { lower: Point } | { ground: Ground };

/** The softest modes, which are walked both ways. Those of a Krylov space are too inexact to be worth many. */
const WALKS = { allModes: 10, someModes: 2 };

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

function groundOf(site: Site, measured: Modes, walks: Walk[]): Ground {
  const { point, margin, context } = site;
  const { modes, resolution, stiffest } = measured;
  // What one rounding of x costs cannot be had either.
  const grain = context.epsilon * times(point.gradient, point.x).reduce((sum, term) => sum + Math.abs(term), 0);
  if (modes.length === 0 || !(promisedFall(point, measured) <= 100 * (margin + grain))) return "rough";
  if (modes[0].curvature < -Math.max(100 * resolution, context.epsilon ** (1 / 4) * stiffest)) return "saddle";
  const shapes = walks.map(({ shape }) => shape);
  const hasDrifted =
    outwardMode(point, measured).cancellation > MOST_CANCELLATION && Math.abs(point.value) > 100 * margin;
  if (shapes.includes("asymptote") || (hasDrifted && !shapes.includes("level"))) return "asymptote";
  if (firmModes(measured).length === 0 && shapes.every((shape) => shape === "level") && point.value !== 0)
    return "plateau";
  return firmModes(measured).length === modes.length ? "minimum" : "valley";
}

/** The lowest point that Newton's method or a walk finds, and the walks. */
function search(site: Site, measured: Modes): { lowest: Point; walks: Walk[] } {
  let lowest = newtonPoint(site, measured);
  const walks: Walk[] = [];
  const softest = measured.modes.slice(0, site.point.x.length <= MOST_MODES ? WALKS.allModes : WALKS.someModes);
  if (measured.modes.length - firmModes(measured).length > 1) softest.push(outwardMode(site.point, measured));
  for (const mode of softest) {
    for (const walkAlong of [straightWalk, scalingWalk]) {
      if (isClearlyLower(lowest, site)) return { lowest, walks };
      const walk = walkAlong(site, measured, mode);
      lowest = lowerOf(lowest, walk.lowest);
      walks.push(walk);
    }
  }
  if (isClearlyLower(lowest, site) || maxAbs(site.point.x) === 0) return { lowest, walks };
  const radial = radialWalk(site, measured);
  return { lowest: lowerOf(lowest, radial.lowest), walks: [...walks, radial] };
}

/**
 * Where two parts of a model do the same job, the floor of a valley is level, and may become a saddle further along.
 * That happens where one part's amplitude changes sign, so the search is repeated just beyond the first such places.
 */
function searchAlongValley(site: Site, measured: Modes): Point {
  const { point, margin, context } = site;
  const [softest] = measured.modes;
  const crossings = [...point.x.map((xi, i) => -xi / softest.direction[i])].filter((length) => length !== 0);
  for (const length of crossings.sort((a, b) => Math.abs(a) - Math.abs(b)).slice(0, 2)) {
    let beyond = settle(addScaled(point.x, 1.1 * length, softest.direction), modesAcross(measured, softest), site);
    for (let round = 0; round < 4 && beyond.value < point.value + Math.abs(point.value) / 10; round++) {
      const there = siteAt(beyond, context);
      const { lowest } = search(there, modesAt(there));
      if (lowest.value < point.value - Math.max(margin, there.margin)) return lowest;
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
  const lower = ground === "valley" && point.x.length <= MOST_MODES ? searchAlongValley(site, measured) : point;
  return lower === point ? { ground } : { lower };
}
