// Finds what float32 would lose of an equation, as it loses u in (u + 1e8) − 1e8.
import { functionOf } from "../autodiff/evaluate";
import { type Expression, partsOf } from "../autodiff/expression";
import { seededRandom } from "../base/random";
import { pointList, randomPoints } from "./points";
import type { Location, Pde } from "./types";
import { readerIn, valueCount } from "./variables";

const TRIALS = 32;

/** About a thousand roundings, and as far as an engine may be from the oracle. */
export const TOLERATED = 1e-4;

/** What is lost, or undefined. It is tried at values of order 1, as a network gives them, and near the guesses. */
export function lossInFloat32(residual: Expression, pde: Pde, term: Location): string | undefined {
  const random = seededRandom(0, "rounding");
  const exactAt = functionOf(partsOf(residual), readerIn(pde));
  const roundedAt = functionOf([residual], readerIn(pde), Math.fround);
  const guesses = Object.values(pde.unknowns);
  let error = 0;
  let size = 0;
  let sizes: number[] = [];
  for (const [k, point] of pointList(pde, randomPoints(pde, term, TRIALS, random)).entries()) {
    const u = Array.from({ length: valueCount(pde) }, () => random.uniform(k % 2 ? -1 : 0, 1));
    const near = guesses.map((guess) => guess + Math.min(1, Math.abs(guess) || 1) * random.uniform(0, 0.5));
    const parts = exactAt(u.concat(near), point, k);
    const [rounded] = roundedAt(u.concat(near), point, k);
    // A value that overflows stops the run with a message of its own.
    if (!Number.isFinite(rounded - parts[0])) continue;
    error += Math.abs(rounded - parts[0]);
    size += Math.abs(parts[0]);
    sizes = parts.map(Math.abs).filter((value) => value > 0 && value < Infinity);
  }
  if (error <= TOLERATED * size) return undefined;
  const [least, most] = [Math.min(...sizes), Math.max(...sizes)].map((value) => value.toExponential(1));
  const share = Number(((100 * error) / size).toPrecision(2));
  return `rounding changes the residual by ${share}%, since it computes with numbers from ${least} to ${most}`;
}
