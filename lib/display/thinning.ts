// A long curve keeps what a picture of it would show: in each column of pixels, its ends, its extremes and any gap.
// This is M4 (Jugel, Jerzak, Hackenbroich and Markl, 2014).

/** The indices to keep, in order, for curves at the same `x`. The columns span `range`, and each side beyond it is one more. */
export function thinnedIndices(x: number[], curves: number[][], columns: number, range?: number[]): number[] {
  const ends = range ?? x.filter(Number.isFinite);
  const left = ends.reduce((a, b) => Math.min(a, b), Infinity);
  const right = ends.reduce((a, b) => Math.max(a, b), -Infinity);
  const columnOf = (k: number): number =>
    Math.max(-1, Math.min(columns, Math.floor((columns * (x[k] - left)) / (right - left))));
  const kept = new Set<number>();
  for (let first = 0, end = 0; first < x.length; first = end) {
    const column = columnOf(first);
    while (end < x.length && Object.is(columnOf(end), column)) end++;
    kept.add(first).add(end - 1);
    for (const y of curves) {
      const picks = { lowest: first, highest: first, gap: first };
      for (let k = first; k < end; k++) {
        if (!Number.isFinite(y[k])) picks.gap = k;
        else if (!Number.isFinite(y[picks.lowest])) picks.lowest = picks.highest = k;
        else if (y[k] < y[picks.lowest]) picks.lowest = k;
        else if (y[k] > y[picks.highest]) picks.highest = k;
      }
      kept.add(picks.lowest).add(picks.highest).add(picks.gap);
    }
  }
  return [...kept].sort((a, b) => a - b);
}
