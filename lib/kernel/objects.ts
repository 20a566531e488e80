// The kernel's objects, which are made from numbers and called with numbers. source/objects.h is the other side.
import type { VectorMap } from "../numerics/vector";
import type { Boundary, CompiledKernel, CompiledTerm } from "./types";

const KIND = { loss32: 0, loss64: 1, normalMatrix: 2, product: 3 };
const LOSS = { residuals: 0, lossAndGradient: 1, hessianColumns: 2, hessianVector: 3, jacobianRows: 4, pullBack: 5 };
const NORMAL_MATRIX = { clear: 0, addRows: 1, diagonal: 2, factor: 3, solveLower: 4, solveUpper: 5, solveRows: 6 };

const NONE = new Float64Array();

type Part = ArrayLike<number>;

const list = (items: Part): Part[] => [[items.length], items];

const partsOf = (term: CompiledTerm): Part[] => [
  [term.pointCount, term.channels, term.pointWeight],
  ...[term.points, term.coefficients, term.seeds].flatMap(list),
  [term.links.length],
  term.links.flatMap(({ channel, factors, weight }) => [channel, factors.length, ...factors, weight]),
  ...list(term.polynomials),
  [term.program.length],
  term.program.flatMap(({ operation, left, right, constant }) => [operation, left, right, constant]),
  ...list(term.outputs),
];

function describeModel(widths: readonly number[], terms: CompiledTerm[], unknowns: number): Float64Array {
  const parts = [[unknowns], ...list(widths), [terms.length], ...terms.flatMap(partsOf)];
  const numbers = new Float64Array(parts.reduce((count, { length }) => count + length, 0));
  let offset = 0;
  for (const part of parts) {
    numbers.set(part, offset);
    offset += part.length;
  }
  return numbers;
}

export const kernelBehind = ({ algebra, create }: Boundary): CompiledKernel => ({
  algebra,
  createEngine(widths, terms, bits, threads, unknowns = 0) {
    const call = create(KIND[`loss${bits}`], describeModel(widths, terms, unknowns), threads);
    return {
      residuals: (weights, out) => call(LOSS.residuals, weights, NONE, out),
      lossAndGradient: (weights, out) => call(LOSS.lossAndGradient, weights, NONE, out),
      hessianColumns: (weights, indices, out) => call(LOSS.hessianColumns, weights, Float64Array.from(indices), out),
      hessianVector: (weights, vector, out) => call(LOSS.hessianVector, weights, vector, out),
      jacobianRows: (weights, first, out) => call(LOSS.jacobianRows, weights, Float64Array.of(first), out),
      pullBack: (weights, v, out) => call(LOSS.pullBack, weights, v, out),
    };
  },
  createNormalMatrix(size, threads) {
    const call = create(KIND.normalMatrix, Float64Array.of(size), threads);
    const solving =
      (method: number): VectorMap =>
      (given) => {
        const out = new Float64Array(given.length);
        call(method, given, NONE, out);
        return out;
      };
    return {
      clear: () => call(NORMAL_MATRIX.clear, NONE, NONE, NONE),
      addRows: (rows) => call(NORMAL_MATRIX.addRows, rows, NONE, NONE),
      diagonal: (out) => call(NORMAL_MATRIX.diagonal, NONE, NONE, out),
      factor: (damping) => call(NORMAL_MATRIX.factor, damping, NONE, NONE) !== 0,
      solveLower: solving(NORMAL_MATRIX.solveLower),
      solveUpper: solving(NORMAL_MATRIX.solveUpper),
      solveRows: solving(NORMAL_MATRIX.solveRows),
    };
  },
  createSymmetricProduct(rowMajor) {
    const call = create(KIND.product, rowMajor, 1);
    return (vectors, out) => call(0, vectors, NONE, out);
  },
});
