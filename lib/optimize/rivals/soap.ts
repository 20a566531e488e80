// SOAP: Adam in the eigenbasis of each layer's Shampoo factors (Vyas et al., arXiv 2409.11321, Algorithms 3 and 4).
// For a layer with the gradient G, the factors L and R are running means of GGᵀ and GᵀG, with the eigenvectors P and Q:
//
//   M ← mean of G        V ← mean of (P·G·Qᵀ)²        W ← W − α·Pᵀ·(P·M·Qᵀ / (√V + ε))·Q
//
// Unlike the authors' code it has no weight decay, and it does not spend a step on its first factors.
import * as matrix from "../../kernel/matrix";
import { defineMethod } from "../define-method";
import { stepSizeAt } from "../step-size";

const { blend, blocksOf, eigenpairs, orthonormalised, product, transposed, zeros } = matrix;
type Matrix = matrix.Matrix;

/** A factor, and its eigenvectors as rows. Without a side, the basis is the identity. */
type Side = { factor: Matrix; basis: Matrix } | null;

/** A longer side's factor would take more memory and time than it is worth. */
const LONGEST_SIDE = 2048;

const gramOf = (g: Matrix): Matrix => product(g, transposed(g));

function firstSide(g: Matrix, beta: number): Side {
  if (g.rows > LONGEST_SIDE) return null;
  const factor = blend(0, zeros(g.rows, g.rows), 1 - beta, gramOf(g));
  return { factor, basis: eigenpairs(factor).vectors };
}

/** P·A·Qᵀ, or with `back` Pᵀ·A·Q. */
function rotated(a: Matrix, left: Side, right: Side, back = false): Matrix {
  const half = left ? product(back ? transposed(left.basis) : left.basis, a) : a;
  return right ? product(half, back ? right.basis : transposed(right.basis)) : half;
}

/** One step of the power method. It sorts the basis by its estimated eigenvalues, and returns the rows of `v` in that order. */
function renewBasis(side: Side, v: Matrix): Matrix {
  if (!side) return v;
  const images = product(side.basis, side.factor);
  const { rows, data } = product(images, transposed(side.basis));
  const order = [...Array(rows).keys()].sort((i, j) => data[j * (rows + 1)] - data[i * (rows + 1)]);
  const permutation = zeros(rows, rows);
  for (const [to, from] of order.entries()) permutation.data[to * rows + from] = 1;
  side.basis = orthonormalised(product(permutation, images));
  return product(permutation, v);
}

export default defineMethod({
  name: "soap",
  label: "SOAP",
  defaults: { stepSize: 1e-2, decay: 100, beta1: 0.95, beta2: 0.95, epsilon: 1e-8, basisEvery: 10 },
  make: ({ beta1, beta2, epsilon, basisEvery, ...schedule }) => ({
    skipsWarmup: true,
    init: ({ gradient }, { shapes }) => ({
      steps: 0,
      layers: blocksOf(gradient, shapes).map((g, k) => ({
        mean: zeros(g.rows, g.columns),
        square: zeros(g.rows, g.columns),
        left: shapes[k].length > 1 ? firstSide(g, beta2) : null,
        right: shapes[k].length > 1 ? firstSide(transposed(g), beta2) : null,
      })),
    }),
    step({ x, gradient }, state, context) {
      const steps = ++state.steps;
      const stepSize = (stepSizeAt(schedule, context) * Math.sqrt(1 - beta2 ** steps)) / (1 - beta1 ** steps);
      const next = x.slice();
      const weights = blocksOf(next, context.shapes);
      for (const [k, g] of blocksOf(gradient, context.shapes).entries()) {
        const layer = state.layers[k];
        const { left, right } = layer;
        const turned = rotated(g, left, right).data;
        const mean = rotated(blend(beta1, layer.mean, 1 - beta1, g), left, right).data;
        const square = layer.square.data;
        const ratio = zeros(g.rows, g.columns);
        for (let i = 0; i < square.length; i++) {
          square[i] = beta2 * square[i] + (1 - beta2) * turned[i] * turned[i];
          ratio.data[i] = mean[i] / (Math.sqrt(square[i]) + epsilon);
        }
        blend(1, weights[k], -stepSize, rotated(ratio, left, right, true));
        if (left) blend(beta2, left.factor, 1 - beta2, gramOf(g));
        if (right) blend(beta2, right.factor, 1 - beta2, product(transposed(g), g));
        if (steps % basisEvery === 0)
          layer.square = transposed(renewBasis(right, transposed(renewBasis(left, layer.square))));
      }
      return { point: context.evaluate(next), state };
    },
  }),
});
