// Steps from the measured curvature, which find a lower point wherever f is near its quadratic model.
import { addScaled, dot } from "../../numerics/vector";
import type { Point } from "../types";
import { firmModes, type Mode, type Modes } from "./modes";
import { isClearlyLower, isOffTheScale, lowerOf, type Site } from "./site";

const MOST_CORRECTIONS = 6;

/** −(|H| + damping)⁻¹g within the span of the modes. */
function newtonStep({ gradient }: Point, modes: Mode[], damping: number): Float64Array {
  const step = new Float64Array(gradient.length);
  for (const { direction, curvature } of modes)
    addScaled(step, -dot(gradient, direction) / (Math.abs(curvature) + damping), direction, step);
  return step;
}

/** The fall that the quadratic model promises, with each curvature taken as high as it might be. */
export const promisedFall = (point: Point, { modes, resolution }: Pick<Modes, "modes" | "resolution">): number =>
  -dot(point.gradient, newtonStep(point, modes, 10 * resolution)) / 2;

/** A straight step leaves a curved valley. This goes back to its floor, along the modes that cross it. */
export function settle(x: Float64Array, across: Mode[], { context }: Site, damping = 0): Point {
  let point = context.evaluate(x);
  for (let k = 0; k < MOST_CORRECTIONS && across.length > 0 && Number.isFinite(point.value); k++) {
    const next = context.evaluate(addScaled(point.x, 1, newtonStep(point, across, damping)));
    if (!(next.value < point.value)) break;
    point = next;
  }
  return point;
}

/** Levenberg steps, from a short one down the scaled gradient towards Newton's own, for as long as f follows them. */
export function newtonPoint(site: Site, measured: Modes): Point {
  const { point, margin, context } = site;
  const { modes, resolution, stiffest } = measured;
  let [best, promised] = [point, 0];
  for (
    let damping = Math.min(100 * Math.max(stiffest, resolution), Number.MAX_VALUE);
    damping >= resolution && damping > 0;
    damping /= 10
  ) {
    const step = newtonStep(point, modes, damping);
    const promise = -dot(point.gradient, step);
    if (!(promise > Math.max(margin, 1.01 * promised)) && damping >= 10 * resolution) continue;
    promised = promise;
    const across = firmModes(measured).filter(({ curvature }) => curvature > damping);
    const trial = settle(addScaled(point.x, 1, step), across, site, damping);
    if (point.value - trial.value < promise / 10 && isClearlyLower(best, site)) break;
    best = lowerOf(best, trial);
  }
  while (isClearlyLower(best, site) && !isOffTheScale(best, context)) {
    const further = context.evaluate(addScaled(best.x, 1, addScaled(best.x, -1, point.x)));
    if (!(further.value < best.value - margin)) break;
    best = further;
  }
  return best;
}
