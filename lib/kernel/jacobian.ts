// A Jacobian J, kept row by row in blocks of one size. So more rows only add blocks, and the last J's blocks serve again.
import { split } from "../numerics/vector";
import { addCombination, dots } from "./algebra";

/** Gives `visit` the rows of J in their order, some at a time, as [row][parameter]. */
export type VisitRows = (visit: (rows: Float64Array) => void) => void;

/** The diagonal of JᵀJ. */
export function columnSquares(size: number, visitRows: VisitRows): Float64Array {
  const sums = new Float64Array(size);
  visitRows((rows) => {
    for (let first = 0; first < rows.length; first += size) {
      for (let i = 0; i < size; i++) sums[i] += rows[first + i] * rows[first + i];
    }
  });
  return sums;
}

export interface StoredJacobian {
  rows: Float64Array[];
  /** Jv */
  times(v: Float64Array): Float64Array;
  /** Jᵀy */
  pullBack(y: Float64Array): Float64Array;
}

const ROWS_IN_A_BLOCK = 256;

/** The collector may still take them. */
let kept: { size: number; blocks: WeakRef<Float64Array[]> } | undefined;

/** The result lasts until the next call. */
export function storeJacobian(count: number, size: number, visitRows: VisitRows): StoredJacobian {
  const whole = (kept?.size === size && kept.blocks.deref()) || [];
  kept = { size, blocks: new WeakRef(whole) };
  const lengths = Array.from(
    { length: Math.ceil(count / ROWS_IN_A_BLOCK) },
    (_, k) => size * Math.min(ROWS_IN_A_BLOCK, count - k * ROWS_IN_A_BLOCK),
  );
  for (const [k, length] of lengths.entries()) {
    if (!(whole[k]?.length >= length)) whole[k] = new Float64Array(length);
  }
  const blocks = (): Float64Array[] => lengths.map((length, k) => whole[k].subarray(0, length));
  const rows = blocks().flatMap((block) => split(block, size));
  let next = 0;
  visitRows((some) => {
    for (const row of split(some, size)) rows[next++].set(row);
  });
  return {
    rows,
    times: (v) => Float64Array.from(blocks().flatMap((block) => dots(block, v))),
    pullBack: (y) =>
      blocks().reduce(
        (sum, block, k) => addCombination(sum, [...y.subarray(k * ROWS_IN_A_BLOCK, (k + 1) * ROWS_IN_A_BLOCK)], block),
        new Float64Array(size),
      ),
  };
}
