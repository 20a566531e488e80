// Which rows of its history a record keeps.
import type { HistoryRow } from "../optimize/types";

const ROWS_IN_A_RECORD = 200;

/** The first rows, which `verify` replays. A brief history also has the last. */
export const ROWS_IN_BRIEF = 4;

/** Rows are denser at first, where a collapse or a stall would happen, and where the run has `goneOn` from another. */
export function recordingRule(iterations: number, goneOn = 0): (iteration: number) => boolean {
  const stride = Math.ceil(iterations / ROWS_IN_A_RECORD);
  const isFirst = (n: number): boolean => n <= 50 || (n >= goneOn && n < goneOn + ROWS_IN_BRIEF);
  return (n) => isFirst(n) || n % stride === 0 || (n <= 500 && n % 10 === 0);
}

/** A full history has every one of its first rows. */
export const isBrief = (history: HistoryRow[], iterations: number): boolean =>
  iterations > ROWS_IN_BRIEF && history.length <= ROWS_IN_BRIEF + 1;
