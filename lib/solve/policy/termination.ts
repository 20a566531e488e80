// An automatic run ends when its residual on fresh points has stopped improving, or when its time is up.
import type { HistoryRow, Snapshot, Stop, Termination } from "../../optimize/types";
import { END, WINDOWS } from "./constants";
import type { Plan } from "./plan";

const freshResidual = ({ metrics }: HistoryRow): number => metrics?.freshResidual ?? Number.NaN;

const lowestOf = (rows: HistoryRow[]): number => Math.min(...rows.map((row) => freshResidual(row) || Infinity));

export const lastResidual = (history: HistoryRow[]): number => freshResidual(history[history.length - 1]);

export const goalOf = ({ patience, attempt, window }: Pick<Plan, "patience" | "attempt" | "window">): number =>
  window?.goal ?? END.goal / patience ** 2 / END.laterGoal ** attempt;

function failsProbation({ iteration, seconds, history }: Snapshot, plan: Plan): boolean {
  const { iterations, share, residual } = WINDOWS.probation;
  if (!plan.isOnProbation || (iteration < iterations && seconds < share * plan.seconds)) return false;
  return !(lowestOf(history.filter((row) => row.metrics?.span === 1)) < residual);
}

/** Until the march is over and the iteration is `settled`, the loss is not yet that of the whole problem. */
function stopOf(run: Snapshot, plan: Plan, settled: number): Stop | undefined {
  const { iteration, seconds, history } = run;
  if (seconds >= plan.seconds)
    return { reason: "iterations", message: `Its time was up after ${iteration} iterations.` };
  if (failsProbation(run, plan))
    return {
      reason: "stalled",
      message: `After ${iteration} iterations, one network for the whole span was given up.`,
    };
  const isWhole = (row: HistoryRow): boolean => row.iteration >= settled && row.metrics?.span === 1;
  const last = history[history.length - 1];
  if (last.iteration !== iteration || !isWhole(last)) return undefined;
  const now = freshResidual(last);
  const report = `On fresh points the scaled residual is ${now.toExponential(1)} after ${iteration} iterations`;
  if (now <= goalOf(plan)) return { reason: "converged", message: `${report}.` };
  const since = iteration - Math.max(plan.patience * END.progress.iterations, END.progress.share * iteration);
  const judged = history.filter(isWhole);
  const [before, after] = [
    judged.filter((row) => row.iteration <= since),
    judged.filter((row) => row.iteration > since),
  ];
  const isImproving = lowestOf(after) * END.progress.factor ** (1 / plan.patience) < lowestOf(before);
  if (isImproving || now > END.goodDraw * lowestOf(after)) return undefined;
  return { reason: now <= END.converged ? "converged" : "stalled", message: `${report}, and no longer falls.` };
}

/** It has no judge: where no step is found, the next points may offer one. A network has no plateau to guard against. */
export const onFreshPoints = (plan: Plan, settled: number): Termination => ({
  atPoint: (run) => stopOf(run, plan, settled),
  allowsLongSteps: true,
});

/** Of a run that its budget ended: whether it was under way still, and if other attempts came before it, ahead of them. */
export function wasImproving(history: HistoryRow[], earlier: HistoryRow[][]): boolean {
  const { iteration, metrics } = history[history.length - 1];
  const whole = (rows: HistoryRow[]): HistoryRow[] => rows.filter((row) => row.metrics?.span === 1);
  if (metrics?.span !== 1 || iteration < END.progress.iterations) return earlier.length === 0;
  const before = whole(history).filter((row) => row.iteration < (1 - END.progress.share) * iteration);
  return lowestOf(whole(history)) * END.progress.factor < lowestOf([...before, ...earlier.flatMap(whole)]);
}
