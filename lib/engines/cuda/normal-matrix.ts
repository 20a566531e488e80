// The algebra of a Gauss–Newton step on the card. J never leaves it. To cuBLAS, which stores columns, J's rows are those of Jᵀ.
import { equationsOf } from "../../kernel/normal-equations";
import type { NormalEquations, NormalMatrix } from "../../kernel/types";
import type { VectorMap } from "../../numerics/vector";
import type { Card } from "./card";
import { type Cublas, LOWER, NON_UNIT, PLAIN, RIGHT, TRANSPOSED } from "./cublas";
import { uploadAsItIs } from "./memory";
import { preamble, sourceFile } from "./source";

/** The five matrices of so many unknowns take 9 GB. With more, the CPU works in the residuals' space. */
const MAX_SIZE = 15_000;

/** Of J at a time, which is 512 MB. */
const MAX_ENTRIES = 2 ** 26;

const BYTES = Float64Array.BYTES_PER_ELEMENT;
const THREADS = 256;
const [ZERO, ONE] = [0, 1].map((value) => Float64Array.of(value));

/** On an H100, steps began to fail at a damping of 3e-14, which the CPU's blocked sums still resolve. */
const RESOLUTION = 1e-12;

export const pickSource = (): string => `${preamble("float64", { THREADS })}\n${sourceFile("pick.cu")}`;

interface Rows {
  address: bigint;
  count: number;
}

/** `write` puts `count` of its rows, from the `first` on, at an address. */
interface Jacobian {
  size: number;
  count: number;
  write(out: bigint, first: number, count: number): void;
}

/** cuBLAS's fastest kernels need rows that begin at aligned addresses. */
const strideOf = (size: number): number => 16 * Math.ceil(size / 16);

/** The rows of the diagonal matrix with these entries, from its `first` on. */
function writeDiagonal(card: Card, blas: Cublas, entries: Float64Array, { address, count }: Rows, first = 0): void {
  const stride = strideOf(entries.length);
  card.clear(address, count * stride * BYTES);
  const own = uploadAsItIs(card, entries.subarray(first, first + count));
  blas.cublasDcopy_v2(count, own, 1, address + BigInt(first * BYTES), stride + 1);
}

/** It keeps L⁻¹ and not L. A step has dozens of solves, and on a card a product is several times as fast as a substitution. */
function matrixOn(card: Card, blas: Cublas, size: number, slot: number): NormalMatrix<Rows> {
  const stride = strideOf(size);
  const bytes = size * stride * BYTES;
  const product = card.scratch(`product ${slot}`, bytes);
  const inverse = card.scratch(`inverse ${slot}`, bytes);

  function timesInverse(operation: number, { address, count }: Rows): Rows {
    const out = card.scratch("result", count * stride * BYTES);
    blas.cublasDgemm_v2(operation, PLAIN, size, count, size, ONE, inverse, stride, address, stride, ZERO, out, stride);
    return { address: out, count };
  }
  const solving =
    (operation: number): VectorMap =>
    (b) =>
      card.download(
        timesInverse(operation, { address: uploadAsItIs(card, b), count: 1 }).address,
        new Float64Array(size),
      );

  function invert(factor: bigint): void {
    writeDiagonal(card, blas, new Float64Array(size).fill(1), { address: inverse, count: size });
    blas.cublasDtrsm_v2(RIGHT, LOWER, PLAIN, NON_UNIT, size, size, ONE, factor, stride, inverse, stride);
  }

  return {
    clear: () => card.clear(product, bytes),
    addRows: ({ address, count }) =>
      blas.cublasDsyrk_v2(LOWER, PLAIN, size, count, ONE, address, stride, ONE, product, stride),
    diagonal(out) {
      const result = card.scratch("result", out.byteLength);
      blas.cublasDcopy_v2(size, product, stride + 1, result, 1);
      card.download(result, out);
    },
    factor(damping) {
      const factor = card.scratch("factor", bytes);
      const shifts = uploadAsItIs(card, damping);
      blas.cublasDcopy_v2(size * stride, product, 1, factor, 1);
      blas.cublasDaxpy_v2(size, ONE, shifts, 1, factor, stride + 1);
      const length = [0];
      blas.cusolverDnDpotrf_bufferSize(LOWER, size, factor, stride, length);
      const workspace = card.scratch("sums", length[0] * BYTES);
      const info = card.scratch("result", Int32Array.BYTES_PER_ELEMENT);
      blas.cusolverDnDpotrf(LOWER, size, factor, stride, workspace, length[0], info);
      const isDefinite = card.download(info, new Int32Array(1))[0] === 0;
      if (isDefinite) invert(factor);
      return isDefinite;
    },
    solveLower: solving(PLAIN),
    solveUpper: solving(TRANSPOSED),
    solveRows: (rows) => timesInverse(PLAIN, rows),
  };
}

/** Of the Jacobian's columns at `places`. Nothing if the CPU must do it. */
export function equationsOn(card: Card, places: Int32Array, jacobian: Jacobian): NormalEquations | undefined {
  const size = places.length;
  const blas = size <= MAX_SIZE ? card.cublas() : undefined;
  if (!blas) return undefined;
  const stride = strideOf(size);
  const atOnce = Math.floor(MAX_ENTRIES / Math.max(stride, jacobian.size));

  function inBlocks(total: number, fill: (rows: Rows, first: number) => void, visit: (rows: Rows) => void): void {
    for (let first = 0; first < total; first += atOnce) {
      const count = Math.min(atOnce, total - first);
      const rows = { address: card.scratch("rows", count * stride * BYTES), count };
      fill(rows, first);
      visit(rows);
    }
  }

  function fillWithJacobian({ address, count }: Rows, first: number): void {
    const whole = card.scratch("result", count * jacobian.size * BYTES);
    jacobian.write(whole, first, count);
    const call = [whole, uploadAsItIs(card, places), address, jacobian.size, size, stride];
    card.kernel(pickSource(), THREADS, 0).launch(count, call);
  }

  return equationsOf<Rows>(size, {
    resolution: RESOLUTION,
    matrix: (slot) => matrixOn(card, blas, size, slot),
    visitRows: (visit) => inBlocks(jacobian.count, fillWithJacobian, visit),
    visitDiagonal: (entries, visit) =>
      inBlocks(size, (rows, first) => writeDiagonal(card, blas, entries, rows, first), visit),
  });
}
