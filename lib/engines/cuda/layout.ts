// How a block of threads holds a network. It depends on the network alone, so that no card sums in another order.
import type { Widths } from "../../network/layers";
import type { Precision } from "../../numerics/precision";

/** What a kernel computes. */
export const WORKS = ["RESIDUALS", "GRADIENT", "PULL_BACK", "ROWS", "COLUMNS", "PRODUCT"] as const;
export type Work = (typeof WORKS)[number];

export const isHessian = (work: Work): boolean => work === "COLUMNS" || work === "PRODUCT";

export const BYTES: Record<Precision, number> = { float32: 4, float64: 8 };

export interface Shape {
  widths: Widths;
  channels: number;
  unknowns: number;
  precision: Precision;
}

/** The constants of a kernel, under their names in source/. */
export interface Layout {
  /** The widest layer, rounded up to an even number of cells. */
  WIDTH: number;
  /** A thread sums CELL × CELL weights of an outer product, and PARTS threads share those sums. */
  CELL: number;
  PARTS: number;
  /** The points of a tile, and the neurons of each layer that one thread has at one of them. */
  POINTS: number;
  OWNED: number;
  THREADS: number;
  /** Lengths in shared memory: of one neuron's numbers, of a row of the staged matrix, and of all that is staged. */
  ROW: number;
  STAGED_ROW: number;
  STAGED: number;
  /** The blocks that a multiprocessor should have registers for. */
  RESIDENT: number;
  /** How many numbers a block keeps between its sweeps. */
  KEPT: number;
}

const CELLS = [5, 4, 3];
const MAX_PARTS = 10;
const TILE_SIZES = [32, 16, 8, 4];

/** Past these a block leaves a multiprocessor no room for a second. The first is also all that a T4 has. */
const PREFERRED = { sharedBytes: 64 * 1024, threads: 256 };

/** A thread holds several sets of neurons × channels numbers in its registers. */
const MAX_NUMBERS_OF_A_THREAD = 16;

/** For each of those numbers. Given more, the compiler takes them, and too few threads are left to hide the waits. */
const REGISTERS: Record<Precision, number> = { float32: 8, float64: 10.5 };
const MULTIPROCESSOR = { registers: 65536, threads: 1024, blocks: 16 };

function cellsOf(width: number): Pick<Layout, "WIDTH" | "CELL"> {
  const CELL = CELLS.find((cell) => width % 4 === 0 && width % (2 * cell) === 0);
  return CELL ? { WIDTH: width, CELL } : cellsOf(width + 1);
}

function residentBlocks(threads: number, numbers: number, precision: Precision): number {
  const mostThreads = Math.min(MULTIPROCESSOR.threads, MULTIPROCESSOR.registers / (numbers * REGISTERS[precision]));
  const blocks = Math.floor(mostThreads / (32 * Math.ceil(threads / 32)));
  return Math.max(1, Math.min(MULTIPROCESSOR.blocks, blocks));
}

function layoutWith(POINTS: number, { widths, channels, unknowns, precision }: Shape, work: Work): Layout {
  const { WIDTH, CELL } = cellsOf(Math.max(...widths));
  const OWNED = [4, 2].find((neurons) => neurons * channels <= MAX_NUMBERS_OF_A_THREAD) ?? 1;
  const THREADS = (WIDTH / OWNED) * POINTS;
  const PARTS = Math.max(1, Math.min(MAX_PARTS, Math.floor(THREADS / (WIDTH / CELL) ** 2)));
  // Both paddings put what a warp touches at once into different banks.
  const ROW = (isHessian(work) ? 2 : 1) * channels * POINTS + 2;
  const STAGED_ROW = WIDTH | 4;
  const STAGED = Math.max(WIDTH * STAGED_ROW, WIDTH * (WIDTH * PARTS - ROW), (unknowns + 1) * POINTS);
  const RESIDENT = residentBlocks(THREADS, Math.max(OWNED * channels, 12), precision);
  const keptKinds = work === "RESIDUALS" ? 0 : isHessian(work) ? 3 : 1;
  const KEPT = keptKinds * (widths.length - 1) * WIDTH * channels * POINTS;
  return { WIDTH, CELL, PARTS, POINTS, OWNED, THREADS, ROW, STAGED_ROW, STAGED, RESIDENT, KEPT };
}

export const sharedBytesOf = ({ STAGED, WIDTH, ROW }: Layout, precision: Precision): number =>
  (STAGED + 2 * WIDTH * ROW) * BYTES[precision];

/** That with the largest tile that is within the preferred size, or else with the smallest. */
export function layoutOf(shape: Shape, work: Work): Layout {
  const layouts = TILE_SIZES.map((points) => layoutWith(points, shape, work));
  const isPreferred = (layout: Layout): boolean =>
    layout.THREADS <= PREFERRED.threads && sharedBytesOf(layout, shape.precision) <= PREFERRED.sharedBytes;
  return layouts.find(isPreferred) ?? layouts[layouts.length - 1];
}
