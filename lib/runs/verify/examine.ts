// Is a record real? Its numbers must follow from its weights, and its first steps from its start.
import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { readStored } from "../../base/stored-file";
import { chooseEngine } from "../../engines/choose";
import type { Precision } from "../../numerics/precision";
import { labelOf } from "../../optimize/define-method";
import { spentBudget } from "../../optimize/termination/limits";
import type { HistoryRow } from "../../optimize/types";
import type { Problem, ProblemDefinition, StoredProblem } from "../../problems/problem";
import { gapBetween, REPLAYED_STEPS, readingAt, replay, startOf } from "../replay";
import { isOnOwnCode, methodOf, OWN_CODE, problemOf, runName, withDefinition } from "../spec";
import { RECORD, type RunRecord, type RunSummary, STUDY } from "../store/formats";
import { hasOwnCode, methodFrom } from "../stored-method";

export interface Findings {
  /** Empty if it passed. */
  faults: string[];
  /** The largest relative differences. The first needs weights, and some number that follows from them by today's rules. */
  recomputed?: number;
  replay?: number;
  /** Why there is no `replay`. */
  obstacle?: string;
}

/** Where a run's warm-up and its code are looked for. */
export interface Sources {
  folders: string[];
  find(problem: StoredProblem): ProblemDefinition;
  methodFiles: string[];
}

/** Relative. */
const TOLERANCES: Record<Precision, { recomputed: number; replay: number }> = {
  float32: { recomputed: 2e-3, replay: 5e-3 },
  float64: { recomputed: 1e-6, replay: 1e-6 },
};

/** On the replay. Another device sums in another order, which a line search or conjugate gradients magnify. */
const FACTOR_ON_ANOTHER_DEVICE = 3;

/** One iteration under PyTorch's rules is already 20 steps. */
const REPLAYED_GRADIENTS = 20;

/** Its line searches took steps that today's refuse. */
const FIRST_RELEASE = "0.1.0";

const TOTALS_DISAGREE = "its totals disagree with its history";

/** The totals and the last row of the history say the same things twice. A run with a `budget` of seconds may end early. */
function agreesWithItself({ spec, result }: RunSummary, budget?: number): boolean {
  const { iteration, value, gradients, hessianProducts, sketches, seconds } = result.history[result.history.length - 1];
  const isSpent = spentBudget(spec.until ?? { seconds: budget }, result, result.costs) !== undefined;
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

/** The last loss and errors, and the best loss. Of a superseded loss, only the errors can be checked. */
function recomputedGap(run: RunRecord, problem: Problem, isSuperseded: boolean): number | undefined {
  const { x, best, history } = run.result;
  const last = readingAt(x, run, problem);
  if (isSuperseded)
    return Object.keys(last.metrics).length > 0 ? gapBetween({ metrics: last.metrics }, history.at(-1)) : undefined;
  return Math.max(gapBetween(last, history.at(-1)), gapBetween({ value: readingAt(best.x, run, problem).value }, best));
}

/** A run that blows up magnifies one rounding to 10% in three steps, so the rows end with the first at which f rises. */
function rowsToReplay({ result }: RunSummary): HistoryRow[] {
  // The examination may have made the last move of a run that converged.
  const rows = result.stop === "converged" && result.iterations > 0 ? result.history.slice(0, -1) : result.history;
  const isLast = ({ iteration, gradients, value }: HistoryRow, k: number): boolean =>
    iteration >= REPLAYED_STEPS || gradients >= REPLAYED_GRADIENTS || value > rows[k - 1]?.value;
  return rows.slice(0, rows.findIndex(isLast) + 1 || undefined).filter(({ iteration }, k) => iteration === k);
}

/** One for each row. */
async function replayedGaps(run: RunSummary, problem: Problem): Promise<number[]> {
  const stored = rowsToReplay(run);
  const rows = await replay(run.spec, problem, stored.length - 1);
  return stored.map((row, k) => gapBetween(rows[k] ?? { value: Number.NaN }, row));
}

/** Why a true run's steps may differ from their replay, although its start agrees. */
function whyStepsMayDiffer({ spec, environments, result }: RunSummary, device: string): string | undefined {
  if (environments[0].nrsav === FIRST_RELEASE && methodOf(spec).restart)
    return "today's rules do not give the steps of the first release";
  const isChaotic = spec.precision === "float32" && result.history[1]?.gradients >= REPLAYED_GRADIENTS;
  return isChaotic && environments[0].device !== device
    ? `its first iteration has ${result.history[1].gradients} gradients, over which two devices drift apart in float32`
    : undefined;
}

function whyNoReplay({ spec, carriedOver }: RunSummary, superseded?: string): string | undefined {
  const method = methodOf(spec);
  const [then, now] = [spec.method, method].map(({ revision = 1 }) => revision);
  if (superseded) return `it was made under ${superseded}, on which its loss depends too`;
  if (then !== now) return `it was made under revision ${then} of ${labelOf(method)} (today's is ${now})`;
  if (carriedOver) return "it was begun under an earlier revision";
  return spec.from && "it began at the weights of another run";
}

const hasWeights = (run: RunSummary): run is RunRecord => "x" in run.result;

/** Of all the `runs` it checks the totals, and of the first the rest too. */
async function examine(runs: RunSummary[], { folders, find, methodFiles }: Sources): Promise<Findings> {
  const [stored] = runs;
  const definition = find(stored.spec.problem);
  const { settings } = methodFrom(
    methodFiles,
    stored.spec.method,
    definition.operatorOf?.(stored.spec.problem.settings),
  );
  const spec = withDefinition({ ...stored.spec, method: { ...stored.spec.method, settings } }, definition);
  const run = { ...stored, spec };
  const superseded = definition.budgetOf?.(spec.problem.settings)?.superseded;
  const engine = isOnOwnCode(spec) ? OWN_CODE : await chooseEngine({ precision: spec.precision });
  const [{ device }] = run.environments;
  const limits = { ...TOLERANCES[spec.precision] };
  if (device !== engine.device) limits.replay *= FACTOR_ON_ANOTHER_DEVICE;
  const problem = problemOf(spec, engine);
  try {
    const start = startOf(run, problem, folders);
    const obstacle = whyNoReplay(run, superseded) ?? (start ? undefined : "its warm-up is not stored");
    const gaps = start && !obstacle ? await replayedGaps(run, { ...problem, start }) : undefined;
    const replayed = gaps && Math.max(...gaps);
    const recomputed = hasWeights(run) ? recomputedGap(run, problem, superseded !== undefined) : undefined;
    const isOff = (gap: number | undefined, limit: number): boolean => gap !== undefined && !(gap <= limit);
    const excuse =
      isOff(replayed, limits.replay) && !isOff(gaps?.[0], limits.replay)
        ? whyStepsMayDiffer(run, engine.device)
        : undefined;
    const budgetOf = ({ spec: { problem } }: RunSummary): number | undefined =>
      definition.budgetOf?.(problem.settings)?.seconds;
    const hint = isOnOwnCode(spec) || hasOwnCode(spec.method) ? ", as after an edit of its code or data" : "";
    const faults = [
      !runs.every((each) => agreesWithItself(each, budgetOf(each))) && TOTALS_DISAGREE,
      isOff(recomputed, limits.recomputed) &&
        `its loss or error is not that of its weights (off by ${recomputed?.toExponential(1)})`,
      isOff(replayed, limits.replay) &&
        !excuse &&
        `its first steps do not replay (off by ${replayed?.toExponential(1)})${hint}`,
    ].filter((fault) => fault !== false);
    return excuse ? { recomputed, obstacle: excuse, faults } : { recomputed, replay: replayed, obstacle, faults };
  } finally {
    problem.dispose?.();
  }
}

export async function examineRecord(path: string, sources: Sources): Promise<Findings> {
  const record = readStored(path, RECORD);
  if (basename(path).startsWith(`${runName(record.spec)}.`)) return examine([record], sources);
  return { faults: ["it holds other settings than its name says"] };
}

/** Only the first run is replayed: a study's runs are many, and often little longer than a replay. */
export const examineStudy = async (path: string, sources: Sources): Promise<Findings> =>
  examine(readStored(path, STUDY).runs, sources);
