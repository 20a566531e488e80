import { inspect } from "node:util";
import { UsageError } from "../base/errors";
import type { Random } from "../base/random";
import { copyInto } from "../kernel/algebra";
import { newVector, recycle, scratchVector } from "../numerics/allocation";
import { adaptiveProduct, differenceStep } from "../numerics/differences";
import { EPSILON } from "../numerics/precision";
import { unitVector } from "../numerics/vector";
import { operatorCalls } from "./operator";
import { isTrusted } from "./trusted";
import type { Context, Counts, Linearisation, Objective, Point, Shapes, SumOfSquares } from "./types";

function checked(what: string, vector: ArrayLike<number> | undefined, dimension: number): Float64Array {
  if (vector?.length === dimension) return vector instanceof Float64Array ? vector : new Float64Array(vector);
  const found = vector?.length === undefined ? "is not an array" : `has length ${vector.length}`;
  throw new UsageError(`The objective's ${what} ${found}, but x has length ${dimension}. They must be equal.`);
}

export function checkObjective(objective: Objective): void {
  if (typeof objective?.valueAndGradient !== "function") {
    throw new UsageError("The objective must be an object with a function valueAndGradient(x).");
  }
  const { costs } = objective;
  if (costs !== undefined && ![costs?.product, costs?.column].every((cost) => Number.isFinite(cost) && cost > 0))
    throw new UsageError(`The objective's costs must be such as { product: 2, column: 0.5 }, not ${inspect(costs)}.`);
  if (objective.precision !== undefined && !Object.hasOwn(EPSILON, objective.precision)) {
    throw new UsageError(
      `The objective's precision must be "float32" or "float64", not ${inspect(objective.precision)}.`,
    );
  }
}

export function shapesOf({ shapes }: Objective, size: number): Shapes {
  if (shapes === undefined) return [[size]];
  const isShape = (shape: unknown): boolean =>
    Array.isArray(shape) && shape.every((side) => Number.isInteger(side) && side > 0);
  if (!Array.isArray(shapes) || !shapes.every(isShape))
    throw new UsageError(`The objective's shapes must be a list such as [[20, 2], [20]], not ${inspect(shapes)}.`);
  const total = shapes.reduce((sum, shape) => sum + shape.reduce((a: number, b: number) => a * b, 1), 0);
  if (total === size) return shapes;
  throw new UsageError(`The objective's shapes hold ${total} numbers, but x has length ${size}. They must be equal.`);
}

export function checkResiduals({ squares, precision }: Objective): void {
  if (typeof squares?.linearise !== "function") {
    throw new UsageError(
      "gnRsav needs a sum of squares, but this objective has no residuals. Make it with leastSquares({ residuals }), " +
        "or use a method that needs only the gradient, such as ssBroyden() or autoRsav().",
    );
  }
  if (precision === "float32") throw new UsageError("gnRsav needs float64, but this objective is in float32.");
}

export const noCounts = (): Counts => ({ gradients: 0, hessianProducts: 0, sketches: 0 });

/** Wraps an objective for a method, and tallies its use in `counts`. `current` spares one gradient for differences. */
export function createContext(
  objective: Objective,
  random: Random,
  counts = noCounts(),
  current?: () => Point,
): Context {
  const epsilon = EPSILON[objective.precision ?? "float64"];

  const isOurs = isTrusted(objective);
  const backups: Float64Array[] = [];

  /** Undoes whatever `work` does to the arrays. Handing out copies would cost an allocation at every call. */
  function sparing<Value>(arrays: Float64Array[], work: () => Value): Value {
    if (isOurs) return work();
    for (let k = 0; k < arrays.length; k++) {
      if (backups[k]?.length !== arrays[k].length) backups[k] = scratchVector(arrays[k].length);
      copyInto(backups[k], arrays[k]);
    }
    const value = work();
    for (let k = 0; k < arrays.length; k++) copyInto(arrays[k], backups[k]);
    return value;
  }

  function pointAt(x: Float64Array): Point {
    counts.gradients++;
    const answer = objective.valueAndGradient(x);
    if (typeof answer?.value !== "number") {
      throw new UsageError(
        "valueAndGradient must return { value, gradient } with a number as the value, and not a promise. " +
          `It returned ${inspect(answer, { depth: 0 })}.`,
      );
    }
    const gradient = checked("gradient", answer.gradient, x.length);
    // A copy, since an objective may reuse its buffer.
    return { x, value: answer.value, gradient: isOurs ? gradient : copyInto(scratchVector(x.length), gradient) };
  }

  const evaluate = (x: Float64Array): Point => sparing([x], () => pointAt(x));

  let lastProduct: Float64Array | undefined;

  function exactProduct(x: Float64Array, v: Float64Array): Float64Array {
    const product = checked("Hessian-vector product", objective.hessianVector?.(x, v), x.length);
    if (isOurs) {
      if (lastProduct) recycle(lastProduct);
      lastProduct = product;
    }
    return product === v || product === x ? product.slice() : product;
  }

  /** Where the last difference was taken. A method takes many at one point. */
  let centre: Point | undefined;

  function hessianVector(x: Float64Array, v: Float64Array): Float64Array {
    counts.hessianProducts++;
    if (objective.hessianVector && objective.costs) counts.generalProducts = (counts.generalProducts ?? 0) + 1;
    if (objective.hessianVector) return sparing([x, v], () => exactProduct(x, v));
    counts.byDifferences = (counts.byDifferences ?? 0) + 1;
    if (centre?.x !== x) centre = current?.().x === x ? current() : evaluate(x);
    return adaptiveProduct((at) => pointAt(at).gradient, centre, v, differenceStep(x, v, epsilon));
  }

  function hessianProducts(x: Float64Array, vectors: Float64Array[]): Float64Array[] {
    counts.sketches++;
    return vectors.map((v) => hessianVector(x, v).slice());
  }

  function hessianColumns(x: Float64Array, indices: number[]): Float64Array[] {
    counts.sketches++;
    if (!objective.hessianColumns) return indices.map((index) => hessianVector(x, unitVector(x.length, index)).slice());
    counts.hessianProducts += indices.length;
    const columns = sparing([x], () => objective.hessianColumns?.(x, [...indices]));
    if (columns?.length !== indices.length) {
      throw new UsageError(`hessianColumns was asked for ${indices.length} columns and returned ${columns?.length}.`);
    }
    return columns.map((column) => checked("Hessian column", column, x.length));
  }

  function releaseColumns(columns: Float64Array[]): void {
    const [{ buffer, byteLength }] = columns;
    const fillOneBuffer =
      buffer.byteLength === columns.length * byteLength && columns.every((each) => each.buffer === buffer);
    if (isOurs && fillOneBuffer) recycle(new Float64Array(buffer));
  }

  /** `checkResiduals` has made sure of it. */
  const squares = objective.squares as SumOfSquares;

  function residuals(x: Float64Array): Float64Array {
    counts.gradients++;
    return squares.residuals(x);
  }

  function linearise(x: Float64Array): Linearisation {
    counts.sketches++;
    counts.hessianProducts += x.length;
    const linear = squares.linearise(x);
    function pullBack(v: Float64Array): Float64Array {
      counts.gradients++;
      return linear.pullBack(v);
    }
    return { ...linear, pullBack };
  }

  const exact = objective.hessianVector || objective.hessianColumns;
  const hessianAccuracy = (): number => (exact && !objective.usesDifferences ? epsilon : epsilon ** (2 / 3));
  return {
    evaluate,
    vacantPoint: isOurs ? scratchVector : newVector,
    hessianVector,
    hessianProducts,
    hessianColumns,
    releaseColumns,
    residuals,
    linearise,
    ...operatorCalls(counts),
    epsilon,
    hessianAccuracy,
    random,
    // The driver knows these.
    shapes: [],
    iteration: 0,
    iterations: Number.POSITIVE_INFINITY,
  };
}
