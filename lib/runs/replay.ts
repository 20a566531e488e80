// Computes a stored run's numbers again: those of its last point, and its first steps.
import type { Precision } from "../numerics/precision";
import { begin, drive } from "../optimize/driver";
import { examination } from "../optimize/termination/examination";
import { plainLimits } from "../optimize/termination/limits";
import { abortedAt, type HistoryRow, type Method, type Snapshot, type Termination } from "../optimize/types";
import { pricesOf } from "../optimize/work";
import type { Problem } from "../problems/problem";
import { methodOf, type RunSpec, warmupOf } from "./spec";
import type { RunRecord, RunSummary } from "./store/formats";
import { recordsOf } from "./store/store";

/** Training is chaotic, so only a short stretch can agree. */
export const REPLAYED_STEPS = 3;

/** What another processor may change in a residual, as a share of its size at the start. */
const ROUNDING: Record<Precision, number> = { float32: 1e-4, float64: 1e-10 };

/** A loss is a sum of squares r², so a rounding δ of r changes it by 2rδ. */
export function isSameLoss(found: number, stored: number, { spec, result }: RunSummary): boolean {
  const size = Math.max(Math.abs(found), Math.abs(stored));
  const largest = Math.max(size, Math.abs(result.history[0].value));
  return Math.abs(found - stored) <= ROUNDING[spec.precision] * Math.sqrt(size) * Math.sqrt(largest);
}

export type Reading = Partial<Pick<HistoryRow, "value" | "metrics">>;

const gap = (a: number, b = Number.NaN): number =>
  Object.is(a, b) ? 0 : Math.abs(a - b) / Math.max(Math.abs(a), Math.abs(b));

/** The largest relative difference in the numbers that `one` has. */
export const gapBetween = (one: Reading, other?: Reading): number =>
  Math.max(
    one.value === undefined ? 0 : gap(one.value, other?.value),
    ...Object.entries(one.metrics ?? {}).map(([name, value]) => gap(value, other?.metrics?.[name])),
  );

/** Undefined if it began at another run's weights, or its warm-up is not in `folders`. */
export function startOf({ spec, result }: RunSummary, problem: Problem, folders: string[]): Float64Array | undefined {
  if (spec.from) return undefined;
  if (spec.warmup === 0) return problem.start;
  // Several engines may have stored the warm-up. The run's own ended at the value that the run began with.
  const ends = [...recordsOf(folders, warmupOf(spec), "auto")].map(({ record }) => record.result);
  const distanceOf = ({ value }: { value: number }): number => gap(value, result.history[0].value);
  return ends.toSorted((a, b) => distanceOf(a) - distanceOf(b))[0]?.x;
}

export const terminationOf = ({ until }: RunSpec, problem: Problem, method: Method): Termination =>
  until
    ? plainLimits(until, pricesOf(problem.objective.costs, method))
    : (problem.termination ?? examination(problem.objective, method));

/** The rows of a run up to the iteration `last`, from `problem.start` or else from `first`. No clock cuts it short. */
export async function replay(spec: RunSpec, problem: Problem, last: number, first?: Snapshot): Promise<HistoryRow[]> {
  const { objective, start, metrics, resampling } = problem;
  const method = methodOf(spec);
  const { history } = await drive(
    objective,
    method,
    first ?? begin(objective, start, method, spec.seed, spec.iterations),
    {
      iterations: spec.iterations,
      termination: {
        ...terminationOf(spec, problem, method),
        atPoint: ({ iteration }) => (iteration < last ? undefined : abortedAt(iteration)),
      },
      isRecorded: () => true,
      metrics,
      resampling,
    },
  );
  return history;
}

/** On the points that the run drew last. */
export function readingAt(x: Float64Array, { drawnAt }: RunRecord, problem: Problem): Required<Reading> {
  if (drawnAt) problem.resampling?.draw(drawnAt.x, drawnAt.iteration);
  return { value: problem.objective.valueAndGradient(x.slice()).value, metrics: problem.metrics?.(x.slice()) ?? {} };
}
