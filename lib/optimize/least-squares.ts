// A user's residuals as an objective.

import { inspect } from "node:util";
import { forEitherArray, type NumberList } from "../base/either-array";
import { UsageError } from "../base/errors";
import { callback, parseOptions } from "../base/options";
import type { NormalEquations } from "../kernel/types";
import { rotateIn, solveSquared } from "../numerics/givens";
import { allFinite, dot, isEqual, scale, type VectorMap } from "../numerics/vector";
import { checkJacobian, jacobianByDifferences } from "./gauss-newton/jacobian";
import { equationsFor } from "./gauss-newton/linear-solver";
import type { CallableObjective } from "./types";

export interface LeastSquaresDefinition<B extends NumberList = Float64Array> {
  /** The same number of them for any `b`. NaN or an infinity says that `b` is not allowed, and a shorter step is tried. */
  residuals(b: B): ArrayLike<number>;
  /** A row for each residual, with its derivative in each parameter. Differences check it, or else take its place. */
  jacobian?(b: B): ArrayLike<ArrayLike<number>>;
}

const DEFINITION = {
  residuals: callback<LeastSquaresDefinition["residuals"]>(),
  jacobian: callback<NonNullable<LeastSquaresDefinition["jacobian"]>>().optional(),
};

/** Up to this many parameters, J is factored without squaring it. */
const FEW_PARAMETERS = 50;

function numbersIn(what: string, list: unknown, length?: number): Float64Array {
  const given = list as ArrayLike<unknown> | undefined;
  if (typeof given !== "object" || !given?.length) {
    throw new UsageError(
      `leastSquares: ${what} must be a non-empty array of numbers, not ${inspect(list, { depth: 0 })}.`,
    );
  }
  if (length !== undefined && given.length !== length) {
    throw new UsageError(`leastSquares: ${what} must have length ${length}, but has length ${given.length}.`);
  }
  const numbers = new Float64Array(given.length);
  for (let k = 0; k < numbers.length; k++) {
    const value = given[k];
    if (typeof value !== "number")
      throw new UsageError(`leastSquares: entry ${k} of ${what} is ${inspect(value)}, not a number.`);
    numbers[k] = value;
  }
  return numbers;
}

function columnsOf(rows: ArrayLike<ArrayLike<number>>, count: number, size: number): Float64Array[] {
  if (rows?.length !== count) {
    throw new UsageError(
      `leastSquares: jacobian must return a row for each of the ${count} residuals, but its length is ${rows?.length}.`,
    );
  }
  const columns = Array.from({ length: size }, () => new Float64Array(count));
  for (let k = 0; k < count; k++) {
    const row = numbersIn(`row ${k} of the Jacobian`, rows[k], size);
    for (let i = 0; i < size; i++) columns[i][k] = row[i];
  }
  return columns;
}

const rowOf = (columns: Float64Array[], k: number): Float64Array => Float64Array.from(columns, (column) => column[k]);

function byRotations(columns: Float64Array[]): NormalEquations {
  const size = columns.length;
  const undamped = new Float64Array(size * size);
  for (const k of columns[0].keys()) rotateIn(undamped, rowOf(columns, k));
  function factor(damping: Float64Array): VectorMap | undefined {
    const r = undamped.slice();
    for (const [i, entry] of damping.entries()) rotateIn(r, new Float64Array(size).with(i, Math.sqrt(entry)));
    return allFinite(r) ? (b) => solveSquared(r, b) : undefined;
  }
  return { diagonal: Float64Array.from(columns, (column) => dot(column, column)), factor };
}

function byTheKernel(columns: Float64Array[]): NormalEquations {
  const [size, count, block] = [columns.length, columns[0].length, 256];
  return equationsFor({}, count, size, (add) => {
    for (let first = 0; first < count; first += block) {
      const rows = new Float64Array(size * Math.min(block, count - first));
      for (let k = 0; k * size < rows.length; k++) rows.set(rowOf(columns, first + k), k * size);
      add(rows);
    }
  });
}

/**
 * The objective f(b) = Σ rᵢ(b)², which every method accepts and `gnRsav` needs.
 *
 * @example
 * const fit = leastSquares({ residuals: ([a, k]) => t.map((ti, i) => a * Math.exp(-k * ti) - y[i]) });
 * const { x } = await minimize(fit, [1, 1], gnRsav());
 */
export function leastSquares<B extends NumberList = Float64Array>(
  definition: LeastSquaresDefinition<B>,
): CallableObjective {
  const given = parseOptions("leastSquares", DEFINITION, definition);
  const userResiduals = forEitherArray(given.residuals);
  const jacobian = given.jacobian && forEitherArray(given.jacobian);
  let jacobians = 0;

  const residualsAt = (b: Float64Array, count?: number): Float64Array =>
    numbersIn("the result of residuals", userResiduals(b.slice()), count);

  function columnsAt(b: Float64Array, r: Float64Array): Float64Array[] {
    const residuals: VectorMap = (at) => residualsAt(at, r.length);
    if (!jacobian) return jacobianByDifferences(residuals, b, r);
    const columns = columnsOf(jacobian(b.slice()), r.length, b.length);
    // Numbers 1, 2, 4, 8, … are checked, since a wrong Jacobian can be right at a special start such as zero.
    if (Number.isInteger(Math.log2(jacobians + 1))) checkJacobian(residuals, b, r, columns);
    jacobians++;
    return columns;
  }

  const pullBack = (columns: Float64Array[], v: Float64Array): Float64Array =>
    Float64Array.from(columns, (column) => dot(column, v));

  /** A method linearises the point that it has just evaluated. The data may have changed since, but then so has r. */
  let last: { b: Float64Array; r: Float64Array; columns: Float64Array[] } | undefined;

  const objective: CallableObjective = {
    valueAndGradient(at) {
      const b = new Float64Array(at);
      const r = residualsAt(b);
      if (!allFinite(r)) return { value: dot(r, r), gradient: b.map(() => Number.NaN) };
      last = { b, r, columns: columnsAt(b, r) };
      return { value: dot(r, r), gradient: scale(2, pullBack(last.columns, r)) };
    },
    squares: {
      residuals: residualsAt,
      linearise(b) {
        const r = residualsAt(b);
        const columns = last && isEqual(last.b, b) && isEqual(last.r, r) ? last.columns : columnsAt(b, r);
        const matrix = (b.length <= FEW_PARAMETERS ? byRotations : byTheKernel)(columns);
        return { ...matrix, residuals: r, hasUnits: true, pullBack: (v) => pullBack(columns, v) };
      },
    },
  };
  return objective;
}
