// What a step shows of the curvature: it moved x by s and the gradient by y, so Hs ≈ y.
import { addScaled, dot, norm, scale, type VectorMap } from "../../numerics/vector";
import type { Point } from "../types";

export interface Pair {
  s: Float64Array;
  y: Float64Array;
  /** s·y */
  curvature: number;
}

export function pairBetween(from: Point, to: Point): Pair {
  const [s, y] = [addScaled(to.x, -1, from.x), addScaled(to.gradient, -1, from.gradient)];
  return { s, y, curvature: dot(s, y) };
}

/** Only such a pair keeps an estimate of the Hessian positive definite. */
export const curvesUpwards = ({ s, y, curvature }: Pair): boolean => curvature > Number.EPSILON * norm(s) * norm(y);

/**
 * −Mg, where M is `initial` after a BFGS update with each pair (Nocedal and Wright, Numerical Optimization,
 * Algorithm 7.4). `initial` may overwrite its argument.
 */
export function secantDirection(gradient: Float64Array, pairs: Pair[], initial: VectorMap): Float64Array {
  const rest = scale(-1, gradient);
  const alphas: number[] = [];
  for (let k = pairs.length - 1; k >= 0; k--) {
    alphas[k] = dot(pairs[k].s, rest) / pairs[k].curvature;
    addScaled(rest, -alphas[k], pairs[k].y, rest);
  }
  const direction = initial(rest);
  pairs.forEach(({ s, y, curvature }, k) => {
    addScaled(direction, alphas[k] - dot(y, direction) / curvature, s, direction);
  });
  return direction;
}

/** L-BFGS's direction: M starts as the multiple of I that fits the newest pair. */
export function quasiNewtonDirection(gradient: Float64Array, pairs: Pair[]): Float64Array {
  const newest = pairs.at(-1);
  return secantDirection(gradient, pairs, (v) =>
    newest ? scale(newest.curvature / dot(newest.y, newest.y), v, v) : v,
  );
}
