// JᵀJ + P, solved in the residuals' space. With P = μD and K = J·D⁻¹·Jᵀ, which has a row for each residual,
//
//   (JᵀJ + P)⁻¹Jᵀ = D⁻¹Jᵀ(K + μI)⁻¹
//
// exactly. K is formed once for each D, and factored for each μ.
import { addScaled, scale, times, type VectorMap } from "../numerics/vector";
import { type Host, normalEquations, ROWS_AT_ONCE } from "./dense";
import { columnSquares, type StoredJacobian } from "./jacobian";
import type { DampedSolver, NormalEquations } from "./types";

/** K's order is rounded up to a multiple of this, so that its memory serves again when the residuals are a few more. */
const ORDER_STEP = 48;

/** The columns of J·D^(−1/2) from `first` on, as the rows of `out`. A few rows of J at a time stay in the cache. */
function writeColumns(
  out: Float64Array,
  order: number,
  rows: Float64Array[],
  roots: Float64Array,
  first: number,
): void {
  const count = out.length / order;
  let k = 0;
  for (; k + 3 < rows.length; k += 4) {
    const [a, b, c, d] = rows.slice(k, k + 4);
    for (let j = 0, i = first, at = k; j < count; j++, i++, at += order) {
      const root = roots[i];
      out[at] = root * a[i];
      out[at + 1] = root * b[i];
      out[at + 2] = root * c[i];
      out[at + 3] = root * d[i];
    }
  }
  for (; k < rows.length; k++) {
    for (let j = 0; j < count; j++) out[j * order + k] = roots[first + j] * rows[k][first + j];
  }
}

/** μ ↦ the solver for K + μI. */
function kernelMatrixOf(
  host: Host,
  { rows }: StoredJacobian,
  metric: Float64Array,
): (mu: number) => VectorMap | undefined {
  const order = ORDER_STEP * Math.ceil(rows.length / ORDER_STEP);
  const [roots, block] = [metric.map((entry) => 1 / Math.sqrt(entry)), new Float64Array(ROWS_AT_ONCE * order)];
  const { factor } = normalEquations(host, order, (add) => {
    for (let first = 0; first < metric.length; first += ROWS_AT_ONCE) {
      const columns = block.subarray(0, (metric.length - first) * order);
      writeColumns(columns, order, rows, roots, first);
      add(columns);
    }
  });
  return (mu) => {
    const solve = factor(new Float64Array(order).fill(mu));
    return (
      solve &&
      ((b) => {
        const padded = new Float64Array(order);
        padded.set(b);
        return solve(padded).subarray(0, rows.length);
      })
    );
  };
}

/** The result lasts until the next normal equations of either kind are made. */
export function dualEquations(host: Host, jacobian: StoredJacobian): NormalEquations {
  const diagonal = columnSquares(jacobian.rows[0].length, (visit) => jacobian.rows.forEach(visit));
  // The damping of a column of zeros does not enter K.
  const pivot = Math.max(0, diagonal.findIndex(Boolean));
  let formed: { metric: Float64Array; factor: ReturnType<typeof kernelMatrixOf> } | undefined;
  const isMultiple = (damping: Float64Array, metric: Float64Array): boolean =>
    damping.every((entry, i) => !diagonal[i] || Math.abs(entry / damping[pivot] / metric[i] - 1) < 8 * Number.EPSILON);

  function factor(damping: Float64Array): DampedSolver | undefined {
    const mu = damping[pivot];
    if (!formed || !isMultiple(damping, formed.metric)) {
      const metric = damping.map((entry) => entry / mu);
      formed = { metric, factor: kernelMatrixOf(host, jacobian, metric) };
    }
    const solveSmall = formed.factor(mu);
    if (!solveSmall) return undefined;
    const inverseMetric = damping.map((entry) => mu / entry);
    const stepFor = (residuals: Float64Array, prior?: Float64Array): Float64Array =>
      prior
        ? addScaled(prior, 1, stepFor(addScaled(residuals, -1, jacobian.times(prior))))
        : times(inverseMetric, jacobian.pullBack(solveSmall(residuals)));
    const solve: VectorMap = (b) =>
      stepFor(new Float64Array(jacobian.rows.length), scale(1 / mu, times(inverseMetric, b)));
    return Object.assign(solve, {
      dual: { stepFor, influence: (b: Float64Array) => solveSmall(jacobian.times(times(inverseMetric, b))) },
    });
  }
  return { diagonal, factor };
}
