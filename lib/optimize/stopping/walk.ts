// Where f hardly curves, no model says what lies ahead. A walk goes and looks, in ever longer strides, until f rises.
import { addScaled, dot, times } from "../../numerics/vector";
import type { Point } from "../types";
import { firmModes, type Mode, type Modes } from "./modes";
import { promisedFall, settle } from "./newton";
import { isClearlyLower, isOffTheScale, lowerOf, type Site } from "./site";

export interface Walk {
  lowest: Point;
  /** f is level both ways; or level one way, and only tends to that level from the other; or it meets a wall. */
  shape: "level" | "asymptote" | "walled";
}

/** A straight walk on level ground ends when some unknown has moved by this many times its size, or 1. */
const FURTHEST = 1000;

const BISECTIONS = 24;

/** The length at which the first unknown has moved by its own size, or by `least` if that is more. */
const unitLength = (x: Float64Array, direction: Float64Array, least: number): number =>
  direction.reduce(
    (unit, entry, i) => Math.min(unit, Math.max(least, Math.abs(x[i])) / Math.abs(entry) || unit),
    Infinity,
  );

/** The modes that cross the valley along `mode`. */
export const modesAcross = (measured: Modes, mode: Mode): Mode[] =>
  firmModes(measured).filter((other) => other !== mode);

function walk(site: Site, measured: Modes, mode: Mode, furthest: number): Walk & { rises: number[] } {
  const { point, context } = site;
  const across = modesAcross(measured, mode);
  // Even where f is exact, the floor of a valley can be followed only to the last places of x.
  const lastPlaces = point.x.map((xi, i) => (100 * context.epsilon * xi) / measured.units[i]);
  const margin = site.margin + (across.length > 0 ? dot(lastPlaces, lastPlaces) : 0);
  let lowest = point;
  function at(length: number): Point {
    const trial = settle(addScaled(point.x, length, mode.direction), across, site);
    lowest = lowerOf(lowest, trial);
    return trial;
  }

  const bend = Math.max(Math.abs(mode.curvature), measured.resolution);
  const firstStride = Math.min(furthest / 10_000, (2 * Math.sqrt(margin)) / Math.sqrt(bend)) || Number.MIN_VALUE;

  /** The length of the first stride at which f has risen, if it ever does. */
  function strideToRise(sign: number): number | undefined {
    for (let length = sign * firstStride; ; length *= 2) {
      const before = lowest.value;
      const here = at(length);
      if (!(here.value <= Math.min(point.value, before) + margin)) return length;
      const isFalling = here.value < before - margin || sign * dot(here.gradient, mode.direction) < 0;
      if (isOffTheScale(here, context) || (Math.abs(length) > furthest && !isFalling)) return undefined;
    }
  }

  /** How far it is to where f has risen by this much. */
  function distanceToRise(stride: number, rise: number): number {
    let [short, long] = [0, stride];
    for (let k = 0; k < 16 && at(long).value <= point.value + rise; k++) [short, long] = [long, 2 * long];
    for (let k = 0; k < BISECTIONS && !isClearlyLower(lowest, site); k++) {
      const middle = (short + long) / 2;
      if (at(middle).value <= point.value + rise) short = middle;
      else long = middle;
    }
    return Math.abs(long);
  }

  /** Each further factor in the rise takes ever longer if f grows like tᵖ, but not if it grows like eᵗ or 1/t. */
  function isAsymptote(stride: number): boolean {
    const factor = context.epsilon ** (-1 / 6);
    const [first, second, third] = [0, 1, 2].map((power) => distanceToRise(stride, margin * factor ** power));
    const edge = at(Math.sign(stride) * third);
    const hasLeftTheValley = promisedFall(edge, { ...measured, modes: across }) > (edge.value - point.value) / 10;
    return second - first > 1e-6 * first && third - second < 2 * (second - first) && !hasLeftTheValley;
  }

  const rises = [1, -1].flatMap((sign) => (isClearlyLower(lowest, site) ? [] : (strideToRise(sign) ?? [])));
  // The way down from a plateau lies just before the rise, where the last stride may have passed over it.
  for (const stride of rises) if (Math.abs(stride) > 8 * firstStride) distanceToRise(stride, margin);
  if (rises.length === 0) return { lowest, rises, shape: "level" };
  const shape = rises.length === 1 && isAsymptote(rises[0]) ? "asymptote" : "walled";
  return { lowest, rises, shape };
}

export const straightWalk = (site: Site, measured: Modes, mode: Mode): Walk =>
  walk(site, measured, mode, FURTHEST * unitLength(site.point.x, mode.direction, 1));

/** Along the ray from the origin, on which a classifier of separable data improves for ever. */
export function radialWalk(site: Site, measured: Modes): Walk {
  const ray = { direction: site.point.x, curvature: site.margin };
  return walk(site, { ...measured, modes: [], resolution: 0 }, ray, 16);
}

/** Straight in the logarithms of the unknowns. So it follows a valley such as a·b = 1, or comes back from far out. */
export function scalingWalk(site: Site, measured: Modes, mode: Mode): Walk {
  const { point, context } = site;
  const factorsAt = (y: Float64Array): Float64Array => point.x.map((xi, i) => (xi ? Math.exp(y[i] / xi - 1) : 1));
  const pointAt = (y: Float64Array): Point => context.evaluate(times(point.x, factorsAt(y)));
  function evaluate(y: Float64Array): Point {
    const { value, gradient } = pointAt(y);
    return { x: y, value, gradient: times(gradient, factorsAt(y)) };
  }
  const unit = unitLength(point.x, mode.direction, 0);
  if (unit === Infinity) return { lowest: point, shape: "level" };
  const furthest = -2 * Math.log(context.epsilon) * unit;
  const { lowest, rises, shape } = walk({ ...site, context: { ...context, evaluate } }, measured, mode, furthest);
  // In logarithms a minimum at 0 is infinitely far away too, but then no unknown grows on the way there.
  const growsOnTheLevel = point.x.some(
    (xi, i) => (-Math.sign(rises[0]) * unit * mode.direction[i]) / xi > 0.1 && xi !== 0,
  );
  return { shape: shape === "asymptote" && !growsOnTheLevel ? "walled" : shape, lowest: pointAt(lowest.x) };
}
