// What a run has cost: its work, and that of the legs before it.
import { NETWORK_COSTS } from "../network/model";
import type { Effort, HistoryRow, Result } from "../optimize/types";
import { type Prices, pricesOf, workOf } from "../optimize/work";
import type { RunSpec } from "../runs/spec";
import type { RunSummary } from "../runs/store/formats";
import { methodIfKnown } from "../runs/stored-method";

type Totals = RunSummary["result"];

export type CostedRow = HistoryRow & { work: number };

export type CostedResult = Omit<Totals, "history"> &
  Partial<Pick<Result, "best">> & { work: number; history: CostedRow[] };

const SUMMED = ["seconds", "gradients", "hessianProducts", "sketches", "byDifferences", "operatorCalls"] as const;

/** A network's record need not state its costs. */
function pricesIn({ problem, method }: RunSpec, stated?: Prices): Prices | undefined {
  const isNetwork = problem.fingerprint === undefined && "hiddenLayers" in problem.settings;
  return isNetwork ? pricesOf(NETWORK_COSTS, methodIfKnown(method) ?? {}) : stated;
}

/** The result with its work, and with the cost of the legs before it in its totals and in every row. */
export function costed({ result, spec, legs = [] }: Pick<RunSummary, "result"> & Partial<RunSummary>): CostedResult {
  const prices = spec ? pricesIn(spec, result.costs) : result.costs;
  const earlierWork = legs.reduce((sum, leg) => sum + workOf(leg, pricesIn(leg.spec, result.costs)), 0);
  const earlierIterations = legs.reduce((sum, { iterations }) => sum + iterations, 0);
  function withCost<Own extends Effort>(own: Own): Own & { work: number } {
    const summed = SUMMED.filter((key) => legs.some((leg) => leg[key]));
    const sums = summed.map((key) => [key, legs.reduce((sum, leg) => sum + (leg[key] ?? 0), own[key] ?? 0)]);
    return { ...own, ...Object.fromEntries(sums), work: earlierWork + workOf(own, prices) };
  }
  const history = result.history.map((row) => ({ ...withCost(row), iteration: earlierIterations + row.iteration }));
  return { ...withCost(result), iterations: earlierIterations + result.iterations, history };
}
