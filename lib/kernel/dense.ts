// Dense linear algebra in the kernel, for the methods and the engines alike.
import { type Build, bestBuild, defaultThreads, kernelOf } from "./choose";
import type { VisitRows } from "./jacobian";
import { equationsOf } from "./normal-equations";
import type { NormalEquations, NormalMatrix } from "./types";

/** By default the best build, on every core. */
export interface Host {
  build?: Build;
  threads?: number;
}

/** As many as the kernel adds to JᵀJ in one pass. */
export const ROWS_AT_ONCE = 256;

/** Allocating a matrix costs as much as a factorisation, so the last ones serve again. The collector may still take them. */
const kept: { key: string; matrix: WeakRef<NormalMatrix> }[] = [];

function matrixOn({ build = bestBuild(), threads = defaultThreads() }: Host, size: number, slot: number): NormalMatrix {
  const key = [build, threads, size].join();
  const last = kept[slot]?.key === key ? kept[slot].matrix.deref() : undefined;
  const matrix = last ?? kernelOf(build).createNormalMatrix(size, threads);
  kept[slot] = { key, matrix: new WeakRef(matrix) };
  return matrix;
}

function visitDiagonal(entries: Float64Array, visit: (rows: Float64Array) => void): void {
  const size = entries.length;
  for (let first = 0; first < size; first += ROWS_AT_ONCE) {
    const own = entries.subarray(first, first + ROWS_AT_ONCE);
    const rows = new Float64Array(own.length * size);
    for (const [k, entry] of own.entries()) rows[k * size + first + k] = entry;
    visit(rows);
  }
}

/** The result lasts until the next call. */
export const normalEquations = (host: Host, size: number, visitRows: VisitRows): Required<NormalEquations> =>
  equationsOf(size, { resolution: 1e-14, matrix: (slot) => matrixOn(host, size, slot), visitRows, visitDiagonal });
