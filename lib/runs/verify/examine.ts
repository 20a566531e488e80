// Is a record real? Its numbers must follow from its weights, and its first steps from its start.
import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { readStored } from "../../base/stored-file";
import { chooseEngine } from "../../engines/choose";
import type { Engine } from "../../engines/engine";
import { kernelEngineOn } from "../../engines/kernel";
import type { Precision } from "../../numerics/precision";
import { begin, drive } from "../../optimize/driver";
import { plainLimits, spentBudget } from "../../optimize/termination/limits";
import type { HistoryRow, Termination } from "../../optimize/types";
import type { problemFinder } from "../../problems/catalog";
import type { Problem } from "../../problems/problem";
import { withoutPolicyMetrics } from "../../solve/policy/loss";
import { findRecord, storedProblemOf, withOldRules } from "../legacy/index";
import { describeRevisions, hasTodaysPolicy, isOfToday, revisionsOf } from "../revisions";
import { isOnOwnCode, methodOf, OWN_CODE, planOf, type RunSpec, runName, warmupsOf, withDefinition } from "../spec";
import { RECORD, type RunRecord, type RunSummary, STUDY } from "../store/formats";
import { recordsOf } from "../store/store";
import { withCodeFrom } from "../stored-method";
import { isRounding, type Nudge } from "./rounding";

export interface Findings {
  /** Empty if it passed. */
  faults: string[];
  /** The largest relative differences. The first needs weights, and some number that follows from them by today's rules. */
  recomputed?: number;
  replay?: number;
  /** Why there is no `replay`. */
  obstacle?: string;
}

/** Relative. Another processor sums in another order, and a step from a sketch magnifies the difference. */
const TOLERANCES: Record<Precision, { recomputed: number; replay: number }> = {
  float32: { recomputed: 2e-3, replay: 5e-3 },
  float64: { recomputed: 1e-6, replay: 1e-6 },
};

/** Training is chaotic, so only a short stretch can agree. One iteration under PyTorch's rules is already 20 steps. */
const REPLAYED = { iterations: 3, gradients: 20 };

const gap = (a: number, b: number): number =>
  Object.is(a, b) ? 0 : Math.abs(a - b) / Math.max(Math.abs(a), Math.abs(b));

type Reading = Partial<Pick<HistoryRow, "value" | "metrics">>;

const largestGap = (ours: Reading, stored?: Reading): number =>
  Math.max(
    ours.value === undefined ? 0 : gap(ours.value, stored?.value ?? Number.NaN),
    ...Object.entries(ours.metrics ?? {}).map(([name, value]) => gap(value, stored?.metrics?.[name] ?? Number.NaN)),
  );

/** Numbers of a run, computed again from weights that may first be nudged. */
type Measure = (nudge: Nudge) => Promise<Reading[]>;

const gapsBetween = (ours: Reading[], others: (Reading | undefined)[]): number[] =>
  ours.map((reading, k) => largestGap(reading, others[k]));

/** The last loss and errors, and the best loss. An automatic run's loss is its policy's, and its errors are not. */
async function recompute(
  { spec, result, drawnAt }: RunRecord,
  { objective, metrics, resampling }: Problem,
  nudge: Nudge,
): Promise<Reading[]> {
  const [last, best] = [result.x, result.best.x].map(nudge);
  if (!hasTodaysPolicy(spec)) return [{ metrics: withoutPolicyMetrics(metrics?.(last)) }];
  if (drawnAt) resampling?.draw(drawnAt.x, drawnAt.iteration);
  return [
    { value: objective.valueAndGradient(last).value, metrics: metrics?.(last) },
    { value: objective.valueAndGradient(best).value },
  ];
}

async function replay(
  { spec, result }: RunSummary,
  { objective, metrics, resampling }: Problem,
  start: Float64Array,
  termination: Termination,
): Promise<Reading[]> {
  const method = methodOf(spec);
  // The examination may have made the last move of a run that converged.
  const own = result.stop === "converged" ? result.history.slice(0, -1) : result.history;
  const last =
    own.find(({ iteration, gradients }) => iteration >= REPLAYED.iterations || gradients >= REPLAYED.gradients) ??
    own.at(-1);
  const { history } = await drive(objective, method, begin(objective, start, method, spec.seed), {
    iterations: Math.min(REPLAYED.iterations, last?.iteration ?? 0),
    termination,
    isRecorded: () => true,
    metrics,
    resampling,
  });
  return history;
}

/** The first of `measures` that gives the stored numbers counts. With `rounding`, so does one that is off by that alone. */
async function compare(
  measures: Measure[],
  stored: (Reading | undefined)[],
  limit: number,
  rounding?: Precision,
): Promise<{ gap: number; passes: boolean }> {
  let gap = Number.NaN;
  for (const measure of measures) {
    const ours = await measure((weights) => weights);
    const gaps = gapsBetween(ours, stored);
    gap = Math.max(...gaps);
    const movesOf = async (nudge: Nudge): Promise<number[]> => gapsBetween(ours, await measure(nudge));
    if (gap <= limit || (rounding && (await isRounding(gaps, limit, rounding, movesOf)))) return { gap, passes: true };
  }
  return { gap, passes: false };
}

const TOTALS_DISAGREE = "its totals disagree with its history";

/** The totals and the last row of the history say the same things twice. */
function agreesWithItself({ spec, result }: RunSummary): boolean {
  const { iteration, value, gradients, hessianProducts, sketches, seconds } = result.history[result.history.length - 1];
  const isSpent = spentBudget(spec.until ?? { seconds: planOf(spec)?.seconds }, result) !== undefined;
  return (
    isDeepStrictEqual([iteration, value], [result.iterations, result.value]) &&
    // A last attempt that makes no step is counted after the last row.
    gradients <= result.gradients &&
    hessianProducts <= result.hessianProducts &&
    sketches <= result.sketches &&
    seconds <= result.seconds &&
    (result.stop === "iterations" && !isSpent ? iteration === spec.iterations : iteration <= spec.iterations)
  );
}

const hasWeights = (run: RunSummary): run is RunRecord => "x" in run.result;

/** An unstable run can magnify one rounding to 10% in three steps, so the kernel that began it is best. */
async function engineFor({ spec, environments }: RunSummary): Promise<Engine> {
  if (isOnOwnCode(spec)) return OWN_CODE;
  return kernelEngineOn(environments[0]?.device) ?? chooseEngine({ precision: spec.precision });
}

/** Several engines may have stored the warm-up. The run's own ended at the value that the run began with. */
function startAfter(warmup: RunSpec, { result }: RunSummary, folders: string[]): Float64Array | undefined {
  const ends = [...recordsOf(folders, warmup, "auto")].map(({ record }) => record.result);
  const gapTo = ({ value }: { value: number }): number => gap(value, result.history[0].value);
  return (ends.toSorted((a, b) => gapTo(a) - gapTo(b))[0] ?? findRecord(folders, warmup)?.record.result)?.x;
}

function whyNoReplay({ spec, carriedOver }: RunSummary): string | undefined {
  if (carriedOver) return `it was begun under ${describeRevisions(spec, carriedOver)}`;
  if (isOfToday(spec)) return undefined;
  return `it was made under ${describeRevisions(spec, revisionsOf(spec))}${hasTodaysPolicy(spec) ? "" : ", on which its loss depends too"}`;
}

/** Where a run's warm-up and its code are looked for. */
export interface Sources {
  folders: string[];
  find: ReturnType<typeof problemFinder>;
  methodFiles: string[];
}

async function examine(stored: RunSummary, { folders, find, methodFiles }: Sources): Promise<Findings> {
  const definition = find(stored.spec.problem);
  const method = withCodeFrom(methodFiles, stored.spec.method, definition.operatorOf?.(stored.spec.problem.settings));
  const spec = withDefinition({ ...stored.spec, method }, definition);
  const run = { ...stored, spec };
  const engine = await engineFor(run);
  const problem = storedProblemOf(spec, engine);
  const rounding = engine.device === run.environments[0]?.device ? undefined : spec.precision;
  try {
    const [warmup] = warmupsOf([spec]);
    const start = warmup ? startAfter(warmup, run, folders) : problem.start;
    const limits = TOLERANCES[spec.precision];
    const { history } = run.result;
    const termination = problem.termination ?? plainLimits({});
    const replays = (from: Float64Array): Measure[] =>
      [termination, withOldRules(termination)].map((each) => (nudge) => replay(run, problem, nudge(from), each));
    const obstacle = whyNoReplay(run) ?? (start ? undefined : "its warm-up is not stored");
    const replayed = obstacle ? undefined : start && (await compare(replays(start), history, limits.replay, rounding));
    const isRecomputed =
      hasTodaysPolicy(spec) || Object.keys(withoutPolicyMetrics(problem.metrics?.(problem.start))).length > 0;
    const recomputed =
      hasWeights(run) && isRecomputed
        ? await compare(
            [(nudge) => recompute(run, problem, nudge)],
            [history.at(-1), run.result.best],
            limits.recomputed,
            rounding,
          )
        : undefined;
    const checks: [passes: boolean, fault: string][] = [
      [agreesWithItself(run), TOTALS_DISAGREE],
      [
        recomputed?.passes ?? true,
        `its loss or error is not that of its weights (off by ${recomputed?.gap.toExponential(1)})`,
      ],
      [replayed?.passes ?? true, `its first steps do not replay (off by ${replayed?.gap.toExponential(1)})`],
    ];
    const faults = checks.filter(([passes]) => !passes).map(([, fault]) => fault);
    return { replay: replayed?.gap, recomputed: recomputed?.gap, obstacle, faults };
  } finally {
    problem.dispose?.();
  }
}

export async function examineRecord(path: string, sources: Sources): Promise<Findings> {
  const record = readStored(path, RECORD);
  if (basename(path).startsWith(`${runName(record.spec)}.`)) return examine(record, sources);
  return { faults: ["it holds other settings than its name says"] };
}

/** Only the first run is replayed: a study's runs are many, and often little longer than a replay. */
export async function examineStudy(path: string, sources: Sources): Promise<Findings> {
  const { runs } = readStored(path, STUDY);
  return runs.every(agreesWithItself) ? examine(runs[0], sources) : { faults: [TOTALS_DISAGREE] };
}
