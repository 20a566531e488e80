// Whether a point is a regular minimum: one around which f is a parabola that opens upwards. Conjugate gradients solve
// Hy = z for a random z only if H is positive definite, since they never shrink the part of z along an eigenvector that is
// not. Otherwise they end on a direction of no or negative curvature (Royer, O'Neill and Wright, 2020). Unlike theirs, ours
// work in units that balance H, and keep their directions for the Newton step.
import { normalVector } from "../../base/random";
import { addScaled, dot, norm, scale, times, type VectorMap } from "../../numerics/vector";
import { changeByGradients } from "../noise";
import type { Context, Point } from "../types";
import { acceptedError, hessianAt } from "./hessian";

/** Of the residual, where each entry of z is about 1. It is also the chance of missing an eigenvalue that is not positive. */
const UNRESOLVED = 1e-6;

/** f must be a parabola to `distortion`, for `reach` times the distance to the minimum. */
const PARABOLA = { distortion: 0.02, reach: 4 };

/** Rounding would soon undo the conjugacy, so so many directions are kept, as far as they fit in so many numbers. */
const KEPT = { directions: 200, numbers: 2 ** 22 };

/** A smaller slope has underflowed in float32, and its few digits fit any parabola. */
const LEAST_FLOAT32 = 2 ** -126;

export interface Site {
  point: Point;
  context: Context;
  /** The least change in f that is surely not rounding. */
  noise: number;
  /** How far from the minimum each unknown may be. */
  allowed: Float64Array;
  /** The most Hessian products to take. */
  products: number;
  pause(): Promise<void>;
}

export interface Curvature {
  /** Towards the minimum of the quadratic model, as far as that is known to curve upwards. */
  newton: Float64Array;
  /** A direction along which f does not clearly curve upwards, if one was found. */
  flat?: Float64Array;
  /** Whether the products ran out. */
  isUnfinished?: boolean;
  /** If it leads to a regular minimum: the end of `newton`, and the step that is left from there. */
  minimum?: { reached: Point; rest: Float64Array };
}

interface Solution {
  y: Float64Array;
  isSolved: boolean;
  flat?: Float64Array;
}

/** Solves Hy = b to a residual of `goal`. All solves share their directions, and the site's products. */
function solverOf(hessian: VectorMap, site: Site): (b: Float64Array, goal: number) => Promise<Solution> {
  const kept: { direction: Float64Array; image: Float64Array; curvature: number }[] = [];
  let left = site.products;
  let stiffest = 0;
  return async (b, goal) => {
    const y = new Float64Array(b.length);
    const residual = b.slice();
    function advance({ direction, image, curvature }: (typeof kept)[number]): void {
      const length = dot(direction, residual) / curvature;
      addScaled(y, length, direction, y);
      addScaled(residual, -length, image, residual);
    }
    kept.forEach(advance);
    while (!(norm(residual) <= goal)) {
      if (left-- <= 0) return { y, isSolved: false };
      await site.pause();
      const direction = scale(1 / norm(residual), residual);
      for (const old of kept)
        addScaled(direction, -dot(old.image, direction) / old.curvature, old.direction, direction);
      const image = hessian(direction);
      const curvature = dot(direction, image);
      stiffest = Math.max(stiffest, norm(image) / norm(direction));
      // A curvature counts if it is above the error of differences.
      if (!(curvature > site.context.epsilon ** (2 / 3) * stiffest * dot(direction, direction)))
        return { y, isSolved: false, flat: direction };
      kept.push({ direction, image, curvature });
      advance(kept[kept.length - 1]);
      if (kept.length > Math.max(1, Math.min(KEPT.directions, KEPT.numbers / b.length))) kept.shift();
    }
    return { y, isSolved: true };
  };
}

/** Whether the value and the gradient at x + length·v are those of a parabola with vᵀHv = curvature. */
function followsParabola({ point, noise, context }: Site, v: Float64Array, curvature: number, length: number): boolean {
  const rise = (length ** 2 * curvature) / 2;
  const allowed = (PARABOLA.distortion + acceptedError(context)) * rise;
  if (context.epsilon > Number.EPSILON && rise < LEAST_FLOAT32 * Math.abs(length) * norm(v)) return false;
  const end = context.evaluate(addScaled(point.x, length, v));
  const byGradients = changeByGradients(point, end);
  return (
    Math.abs(byGradients - length * dot(point.gradient, v) - rise) <= allowed &&
    Math.abs(end.value - point.value - byGradients) <= allowed + noise
  );
}

export async function curvatureAt(site: Site): Promise<Curvature> {
  const { point, context, noise, allowed } = site;
  const { x } = point;
  const { units, apply, stepAlong } = hessianAt(point, noise, context);
  const solve = solverOf(apply, site);
  const z = normalVector(x.length, context.random);
  const { y, isSolved, flat } = await solve(z, UNRESOLVED);

  // With the least eigenvalue λ ≈ 1/‖y‖, a residual r leaves a distance of at most ‖r‖/λ, and a decrease of ‖r‖²/2λ.
  const softest = 1 / norm(y);
  const downhill = scale(-1, times(units, point.gradient));
  const nearest = allowed.reduce((least, distance, i) => Math.min(least, distance / units[i]), Infinity);
  const harmless = Math.max(Math.sqrt(softest * noise), (softest * nearest) / 4);
  const goal = Math.min(harmless, UNRESOLVED * norm(downhill));
  const step = await solve(downhill, goal);
  const newton = times(units, step.y);
  if (flat) return { newton, flat: times(units, flat) };
  if (!isSolved || !step.isSolved) return { newton, isUnfinished: !step.flat };

  /** Along Sv, with the minimum at most `distance`·Sv away. Too short a test drowns in rounding, and too long a one is too strict. */
  function isParabola(v: Float64Array, curvature: number, distance: number): boolean {
    const move = times(units, v);
    const lengths = [1, 1 / 10].map((share) => Math.max(share * stepAlong(move), PARABOLA.reach * distance));
    return lengths.some((length) => [length, -length].every((by) => followsParabola(site, move, curvature, by)));
  }
  // y lies along the softest directions, which leave a parabola first.
  if (!isParabola(y, dot(y, z), (norm(step.y) + goal / softest) / norm(y))) return { newton };
  // Where f merely levels off, Newton's method does not converge, so its second step lies along any such direction.
  const reached = context.evaluate(addScaled(x, 1, newton));
  const left = scale(-1, times(units, reached.gradient));
  const second = await solve(left, Math.min(harmless, Math.sqrt(UNRESOLVED) * norm(left)));
  if (!second.isSolved) return { newton, isUnfinished: !second.flat };
  const isRegular = norm(left) === 0 || isParabola(second.y, dot(second.y, left), 1);
  return isRegular ? { newton, minimum: { reached, rest: times(units, second.y) } } : { newton };
}
