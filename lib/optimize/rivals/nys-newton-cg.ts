// NysNewton-CG: damped Newton steps (H + μI)·d = g, by conjugate gradients with a Nyström preconditioner (Rathore et
// al., arXiv 2402.01868). With the sketch H̃ = UᵀΛU, whose least eigenvalue is λ:
//
//   P⁻¹ = I + Uᵀ·((λ + μ)/(Λ + μ) − I)·U
//
// Where H is positive definite, the steps are those of the authors' code. Where it is not, the sketch drops its negative
// part, and conjugate gradients stop at negative curvature. The authors' code shifts the first, and goes on with the second.
import * as matrix from "../../kernel/matrix";
import { defineMethod } from "../define-method";
import { nystrom } from "../sav/parts";
import type { Context, Point } from "../types";

const { blend, eigenpairs, product, transposed } = matrix;
type Matrix = matrix.Matrix;

interface Preconditioner {
  /** Λ^½·U */
  rows: Matrix;
  /** ((λ + μ)/(Λ + μ) − I)/Λ */
  weights: number[];
}

const ARMIJO = { slope: 0.1, halvings: 40 };

const row = (data: Float64Array): Matrix => ({ rows: 1, columns: data.length, data });
const column = (data: Float64Array): Matrix => ({ rows: data.length, columns: 1, data });
const dot = (a: Float64Array, b: Float64Array): number => product(row(a), column(b)).data[0];
const plus = (a: Float64Array, factor: number, b: Float64Array): Float64Array =>
  blend(1, row(a.slice()), factor, row(b)).data;

function preconditionerAt(x: Float64Array, rank: number, damping: number, context: Context): Preconditioner {
  const probes = Array.from({ length: Math.min(rank, x.length) }, () => x.map(context.random.normal));
  const { factor } = nystrom(context, x, probes);
  const z = { rows: factor.length / x.length, columns: x.length, data: factor };
  const { values, vectors } = eigenpairs(product(z, transposed(z)));
  const least = values[values.length - 1];
  return { rows: product(vectors, z), weights: values.map((value) => (least / value - 1) / (value + damping)) };
}

function preconditioned({ rows, weights }: Preconditioner, v: Float64Array): Float64Array {
  const along = product(rows, column(v)).data.map((entry, k) => entry * weights[k]);
  return plus(v, 1, product(row(along), rows).data);
}

function armijo(point: Point, direction: Float64Array, stepSize: number, context: Context): Point {
  const slope = dot(point.gradient, direction);
  for (let k = 0, t = stepSize; slope > 0 && k < ARMIJO.halvings; k++, t /= 2) {
    const trial = context.evaluate(plus(point.x, -t, direction));
    if (trial.value < point.value - ARMIJO.slope * t * slope) return trial;
  }
  return point;
}

export default defineMethod({
  name: "nys-newton-cg",
  label: "NysNewton-CG",
  // Each solve starts from the last direction. For the same work on PINNs, short ones end lower than the authors' 1,000.
  defaults: { stepSize: 1, damping: 1e-4, rank: 60, sketchEvery: 20, solveIterations: 3, solveTolerance: 1e-6 },
  make({ stepSize, damping, rank, sketchEvery, solveIterations, solveTolerance }) {
    function solved({ x, gradient }: Point, guess: Float64Array, by: Preconditioner, context: Context): Float64Array {
      const damped = (v: Float64Array): Float64Array => plus(context.hessianVector(x, v), damping, v);
      const target = solveTolerance ** 2 * dot(gradient, gradient);
      let direction = guess;
      let residual = guess.some(Boolean) ? plus(gradient, -1, damped(guess)) : gradient;
      let search = preconditioned(by, residual);
      let fit = dot(residual, search);
      for (let k = 0; k < solveIterations && dot(residual, residual) > target; k++) {
        const image = damped(search);
        const curvature = dot(search, image);
        if (!(curvature > 0)) return k > 0 ? direction : preconditioned(by, gradient);
        direction = plus(direction, fit / curvature, search);
        residual = plus(residual, -fit / curvature, image);
        const smoothed = preconditioned(by, residual);
        const before = fit;
        fit = dot(residual, smoothed);
        search = plus(smoothed, fit / before, search);
      }
      return direction;
    }
    return {
      init: ({ x }) => ({ steps: 0, direction: new Float64Array(x.length), sketch: null as Preconditioner | null }),
      step(point, state, context) {
        const isKept = state.sketch && state.steps % sketchEvery !== 0;
        const sketch = isKept ? (state.sketch as Preconditioner) : preconditionerAt(point.x, rank, damping, context);
        let direction = solved(point, state.direction, sketch, context);
        // From 0, and only from there, conjugate gradients always lead downhill.
        if (!(dot(point.gradient, direction) > 0))
          direction = solved(
            point,
            direction.map(() => 0),
            sketch,
            context,
          );
        return {
          point: armijo(point, direction, stepSize, context),
          state: { steps: state.steps + 1, direction, sketch },
        };
      },
    };
  },
});
