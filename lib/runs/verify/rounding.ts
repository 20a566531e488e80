// Another device than a record's own rounds otherwise. A run that is blowing up, or a loss at the floor of float32,
// magnifies that. How much is measured here, for each number apart.
import { seededRandom } from "../../base/random";
import type { Precision } from "../../numerics/precision";

const ONE_ROUNDING: Record<Precision, number> = { float32: 2 ** -23, float64: 2 ** -52 };

/** The largest of a few trials falls short of what rounding can do, hence the margin. */
const [TRIALS, MARGIN] = [8, 2];

export type Nudge = (weights: Float64Array) => Float64Array;

/**
 * Whether each of `gaps` is within `limit` plus what one rounding of the weights does to that number.
 * `movesOf` computes the numbers from nudged weights, and gives how far each has moved.
 */
export async function isRounding(
  gaps: number[],
  limit: number,
  precision: Precision,
  movesOf: (nudge: Nudge) => Promise<number[]>,
): Promise<boolean> {
  const random = seededRandom(0, "rounding");
  const nudge: Nudge = (weights) => weights.map((w) => w * (1 + random.uniform(-1, 1) * ONE_ROUNDING[precision]));
  let largest = gaps.map(() => 0);
  for (let trial = 0; trial < TRIALS; trial++) {
    const moves = await movesOf(nudge);
    largest = largest.map((move, k) => Math.max(move, moves[k] || 0));
    if (gaps.every((gap, k) => gap <= limit + MARGIN * largest[k])) return true;
  }
  return false;
}
