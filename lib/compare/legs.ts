import type { Effort } from "../optimize/types";
import type { Leg, RunSummary } from "../runs/store/formats";

const SUMMED = ["seconds", "gradients", "hessianProducts", "sketches", "byDifferences", "operatorCalls"] as const;

function plus<Totals extends Effort>(totals: Totals, legs: Leg[]): Totals {
  const sums = SUMMED.map((key) => [key, legs.reduce((sum, leg) => sum + (leg[key] ?? 0), totals[key] ?? 0)]);
  return { ...totals, ...Object.fromEntries(sums) };
}

/** A run's result, with the cost of the legs before it in its totals and in every row. */
export function withLegs({ result, legs }: RunSummary): RunSummary["result"] {
  if (!legs) return result;
  const before = legs.reduce((sum, { iterations }) => sum + iterations, 0);
  const history = result.history.map((row) => ({ ...plus(row, legs), iteration: before + row.iteration }));
  return { ...plus(result, legs), iterations: before + result.iterations, history };
}
