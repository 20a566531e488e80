// Whole records as a study that is small enough to ship.
import { writeStored } from "#lib/base/stored-file";
import type { HistoryRow } from "#lib/optimize/types";
import { askedSteps } from "#lib/runs/asked-steps";
import { ROWS_IN_BRIEF } from "#lib/runs/history";
import { type RunRecord, type RunSummary, STUDY } from "#lib/runs/store/formats";
import { STUDY_ENDING } from "#lib/runs/study";

export type Keeps = (row: HistoryRow, next: HistoryRow, run: RunRecord) => boolean;

const withFewDigits = (row: HistoryRow): HistoryRow =>
  JSON.parse(
    JSON.stringify(row, (_, value) =>
      Number.isFinite(value) && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value,
    ),
  );

/** Each history has its ends and, rounded, the rows that it `keeps`. The first also has those that `verify` replays. */
export function writeStudy(stem: string, runs: RunRecord[], keeps: Keeps = () => false): void {
  const summaries = runs.map((run, index): RunSummary & { askedStep?: number } => {
    const { x: _x, best: _best, history, ...totals } = run.result;
    const rows = history.flatMap((row, k) => {
      if (k < (index === 0 ? ROWS_IN_BRIEF : 1) || k === history.length - 1) return row;
      return keeps(row, history[k + 1], run) ? withFewDigits(row) : [];
    });
    return {
      spec: run.spec,
      environments: run.environments,
      askedStep: askedSteps.get(run),
      result: { ...totals, history: rows },
    };
  });
  writeStored(stem + STUDY_ENDING, STUDY, { runs: summaries });
}
