// How far could the solution move, and meet its terms as well as it does now? Small residuals can still mean a large error:
// an unstable equation magnifies them, and too few conditions leave room for any error at all. The linearised problem shows
// both. It is solved among the changes of a basis, with M = JᵀJ + λD, where D holds the units of the basis:
//
//   step     M⁻¹Jᵀr      the error to the first order
//   noise    M⁻¹Jᵀ(±r)   where other signs of the measurements' residuals would take it: the wild bootstrap (Wu, 1986)
//   unseen   M⁻¹λD·z     what no term sees of a random change z
//
// network.ts and polynomials.ts each have a basis.
import type { Random } from "../../base/random";
import { dot, rootMeanSquare, scale, times } from "../../numerics/vector";
import type { Point } from "../../pde/shapes/solid";

export interface Basis {
  /** D */
  metric: Float64Array;
  /** The fields with their derivatives after each change. */
  valuesAfter(changes: Float64Array[]): (point: Point) => number[][];
}

export interface System {
  residuals: Float64Array;
  /** M⁻¹Jᵀ */
  stepFor(residuals: Float64Array): Float64Array;
  /** The size of the noise in each row. */
  scatter?: Float64Array;
  /** One draw. */
  unseen?(): Float64Array;
}

/** The step has a sign, and the others are root mean squares. */
export type Move = Record<"step" | "noise" | "unseen", number>;

/** That of each field and each derivative, in the order of the layout. */
export type Spread = (point: Point) => Move[];

type Changes = Record<keyof Move, Float64Array[]>;

/** Of each random kind. Their root mean square is then good to a quarter. */
const DRAWS = 8;

export const totalOf = ({ step, noise, unseen }: Move): number => Math.hypot(step, noise, unseen);

export function changesOf({ residuals, stepFor, scatter, unseen }: System, random: Random): Changes {
  const noise = scatter && ((): Float64Array => stepFor(scatter.map((size) => size * Math.sign(random.normal()))));
  const drawn = (draw?: () => Float64Array): Float64Array[] => (draw ? Array.from({ length: DRAWS }, draw) : []);
  return { step: [stepFor(residuals)], noise: drawn(noise), unseen: drawn(unseen) };
}

/** It is apart from `changesOf`, so that a solution does not keep M alive. */
export function spreadOf({ metric, valuesAfter }: Basis, { step, noise, unseen }: Changes): Spread {
  const changes = [...step, ...noise, ...unseen];
  const lengths = changes.map((change) => 1e-5 / (Math.sqrt(dot(change, times(metric, change))) || 1));
  // The differences are central, since most of a change has no effect of the first order.
  const valuesAt = valuesAfter(changes.flatMap((change, k) => [scale(lengths[k], change), scale(-lengths[k], change)]));
  const sizeOf = (draws: number[]): number => (draws.length > 0 ? rootMeanSquare(draws) : 0);
  return (point) => {
    const values = valuesAt(point);
    return values[0].map((_, place) => {
      const [step, ...draws] = lengths.map(
        (length, k) => (values[2 * k][place] - values[2 * k + 1][place]) / (2 * length),
      );
      return { step, noise: sizeOf(draws.slice(0, noise.length)), unseen: sizeOf(draws.slice(noise.length)) };
    });
  };
}
