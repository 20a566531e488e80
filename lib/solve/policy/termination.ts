// An automatic run ends when its residual on fresh points has stopped improving, or when its time is up.
import type { HistoryRow, Snapshot, Stop, Termination } from "../../optimize/types";
import { hasMeasurements, type Pde } from "../../pde/types";
import { END, WINDOWS } from "./constants";
import { SETTLED_WITH_NOISE } from "./fitting";
import type { Plan } from "./plan";
import { windowAxisOf } from "./windows";

const freshResidual = ({ metrics }: HistoryRow): number => metrics?.freshResidual ?? Number.NaN;

const lowestOf = (rows: HistoryRow[]): number => Math.min(...rows.map((row) => freshResidual(row) || Infinity));

export const lastResidual = (history: HistoryRow[]): number => freshResidual(history[history.length - 1]);

export const goalOf = ({ patience, attempt, window }: Pick<Plan, "patience" | "attempt" | "window">): number =>
  window?.goal ?? END.goal / patience ** 2 / END.laterGoal ** attempt;

/** The rows at which the loss was that of the whole span. */
const ofWholeSpan = (rows: HistoryRow[]): HistoryRow[] => rows.filter((row) => row.metrics?.span === 1);

function timeUp({ iteration, seconds }: Snapshot, plan: Plan): Stop | undefined {
  if (seconds < plan.seconds) return undefined;
  return { reason: "iterations", message: `Its time was up after ${iteration} iterations.` };
}

function givenUpForWindows({ iteration, history }: Snapshot): Stop | undefined {
  const { iterations, residual } = WINDOWS.oneNetwork;
  if (iteration < iterations || lowestOf(ofWholeSpan(history)) < residual) return undefined;
  return { reason: "stalled", message: `After ${iteration} iterations, one network for the whole span was given up.` };
}

/** Until the iteration is `settled`, the loss is not yet that of the whole problem. */
function endOfProgress({ iteration, history }: Snapshot, plan: Plan, settled: number): Stop | undefined {
  const judged = ofWholeSpan(history).filter((row) => row.iteration >= settled);
  if (judged.at(-1)?.iteration !== iteration) return undefined;
  const now = lastResidual(judged);
  const report = `On fresh points the scaled residual is ${now.toExponential(1)} after ${iteration} iterations`;
  if (now <= goalOf(plan)) return { reason: "converged", message: `${report}.` };
  const since = iteration - Math.max(plan.patience * END.progress.iterations, END.progress.share * iteration);
  const before = judged.filter((row) => row.iteration <= since);
  const after = judged.filter((row) => row.iteration > since);
  const isImproving = lowestOf(after) * END.progress.factor ** (1 / plan.patience) < lowestOf(before);
  if (isImproving || now > END.goodDraw * lowestOf(after)) return undefined;
  return { reason: now <= END.converged ? "converged" : "stalled", message: `${report}, and no longer falls.` };
}

/** It has no judge: where no step is found, the next points may offer one. A network has no plateau to guard against. */
export function onFreshPoints(pde: Pde, plan: Plan): Termination {
  const settled = hasMeasurements(pde) ? SETTLED_WITH_NOISE : 0;
  const mayGetWindows = plan.attempt === 0 && !plan.window && windowAxisOf(pde) !== undefined;
  return {
    atPoint: (run) =>
      timeUp(run, plan) ?? (mayGetWindows ? givenUpForWindows(run) : undefined) ?? endOfProgress(run, plan, settled),
    allowsLongSteps: true,
  };
}

/** Of a run that its budget ended: whether it was under way still, and if other attempts came before it, ahead of them. */
export function wasImproving(history: HistoryRow[], earlier: HistoryRow[][]): boolean {
  const { iteration, metrics } = history[history.length - 1];
  if (metrics?.span !== 1 || iteration < END.progress.iterations) return earlier.length === 0;
  const before = ofWholeSpan(history).filter((row) => row.iteration < (1 - END.progress.share) * iteration);
  return lowestOf(ofWholeSpan(history)) * END.progress.factor < lowestOf([...before, ...earlier.flatMap(ofWholeSpan)]);
}
