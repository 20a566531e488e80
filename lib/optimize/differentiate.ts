// A plain function as an objective, by automatic differentiation.
import { inspect } from "node:util";
import { Derivatives } from "../autodiff/tape/derivatives";
import type { NumberList } from "../base/either-array";
import { UsageError } from "../base/errors";
import { unitVector } from "../numerics/vector";
import type { Objective } from "./types";

export interface Differentiated extends Objective {
  valueAndGradient(x: ArrayLike<number>): { value: number; gradient: Float64Array };
  hessianVector(x: ArrayLike<number>, v: ArrayLike<number>): Float64Array;
  hessianColumns(x: ArrayLike<number>, indices: number[]): Float64Array[];
}

/**
 * The exact gradient and Hessian products of f, in float64. It may have loops, branches, helpers and typed arrays.
 * Each result is confirmed by calling f beside x, and a function that cannot be followed is refused.
 *
 * @example
 * const objective = differentiate(([x, y]) => (1 - x) ** 2 + 100 * (y - x * x) ** 2);
 * await minimize(objective, [-1.2, 1], lbfgs());
 */
export function differentiate<X extends NumberList = Float64Array>(
  f: (x: X) => number,
  ...more: unknown[]
): Differentiated {
  if (typeof f !== "function") throw new UsageError(`differentiate takes a function of an array, not ${inspect(f)}.`);
  if (more.length > 0 && typeof more[0] === "object")
    throw new UsageError(
      "differentiate takes no options. Add them to its result, as in { ...differentiate(f), shapes }.",
    );
  const derivatives = new Derivatives(f);
  return {
    valueAndGradient: (x) => derivatives.valueAndGradient(new Float64Array(x)),
    hessianVector(x, v) {
      if (v.length === x.length) return derivatives.hessianProducts(new Float64Array(x), [new Float64Array(v)])[0];
      throw new UsageError(
        `hessianVector: v has length ${v.length}, but x has length ${x.length}. They must be equal.`,
      );
    },
    hessianColumns: (x, indices) =>
      derivatives.hessianProducts(
        new Float64Array(x),
        indices.map((index) => unitVector(x.length, index)),
      ),
  };
}
