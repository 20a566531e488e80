// Polynomial interpolation at Chebyshev points on [0, 1] (Berrut and Trefethen, "Barycentric Lagrange interpolation").
import { Matrix } from "ml-matrix";

export interface ChebyshevGrid {
  /** Ascending from 0 to 1. */
  nodes: number[];
  differentiation: Matrix;
  /** The factors that give the interpolant at x from its values at the nodes. */
  interpolationRow(x: number): number[];
}

export function chebyshevGrid(degree: number): ChebyshevGrid {
  const nodes = Array.from({ length: degree + 1 }, (_, j) => Math.sin((Math.PI * j) / (2 * degree)) ** 2);
  const weights = nodes.map((_, j) => (j % 2 ? -1 : 1) * (j === 0 || j === degree ? 0.5 : 1));
  const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

  const rows = nodes.map((x, i) => {
    const row = nodes.map((node, j) => (i === j ? 0 : weights[j] / weights[i] / (x - node)));
    // A constant has no derivative, and setting the diagonal from that is more accurate than its formula.
    return row.with(i, -sum(row));
  });

  function interpolationRow(x: number): number[] {
    if (nodes.includes(x)) return nodes.map((node) => Number(node === x));
    const terms = nodes.map((node, j) => weights[j] / (x - node));
    const total = sum(terms);
    return terms.map((term) => term / total);
  }

  return { nodes, differentiation: new Matrix(rows), interpolationRow };
}
