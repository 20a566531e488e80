// Points drawn where the residual is large: the distribution RAD of Wu, Zhu, Tan, Kartha and Lu (2023), with k = c = 1.
import type { Random } from "../base/random";

/**
 * `count` different ones of the candidates, each with a chance in proportion to |r|/mean|r| + 1. Without replacement,
 * they are those with the smallest exponential waiting times (Efraimidis and Spirakis, 2006).
 */
export function drawByResidual(
  candidates: Float64Array,
  residuals: Float64Array,
  count: number,
  random: Random,
): Float64Array {
  const inputs = candidates.length / residuals.length;
  const mean = residuals.reduce((sum, r) => sum + Math.abs(r), 0) / residuals.length;
  const waits = residuals.map((r) => -Math.log(1 - random.uniform(0, 1)) / ((Math.abs(r) / mean || 0) + 1));
  const longest = waits.toSorted()[count - 1];
  const points = new Float64Array(count * inputs);
  for (let k = 0, taken = 0; taken < count; k++) {
    if (waits[k] <= longest) points.set(candidates.subarray(k * inputs, (k + 1) * inputs), inputs * taken++);
  }
  return points;
}
