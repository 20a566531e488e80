// Compares an engine with the oracle on the paper's network, and times it on the paper's problem.
import { seededRandom } from "../../base/random";
import type { Engine } from "../../engines/engine";
import { wasmEngine } from "../../engines/kernel";
import { layersOf } from "../../network/layers";
import { firstWeights, type Model, type ModelObjective } from "../../network/model";
import { oracle, oracleColumns } from "../../network/oracle";
import type { Precision } from "../../numerics/precision";
import { addScaled, norm } from "../../numerics/vector";
import { burgersModel, burgersSettings } from "./burgers";

export const AGREEMENT_LIMITS: Record<Precision, number> = { float32: 1e-4, float64: 1e-10 };

/** Relative errors. That of the columns is the worst one's. */
export type Agreement = Record<"loss" | "gradient" | "columns" | "product", number>;

export const relativeError = (found: Float64Array, truth: Float64Array): number =>
  norm(addScaled(found, -1, truth)) / norm(truth);

/** Xavier's, disturbed so that no bias is zero. */
export function genericWeights(model: Model, seed: number): Float64Array {
  const random = seededRandom(seed, "check");
  return Float64Array.from(
    [...firstWeights(model, random), ...Array(model.unknowns ?? 0).fill(1)],
    (weight) => weight + 0.1 * random.normal(),
  );
}

/** The oracle is slow, so it runs once, on few points. The result compares any number of engines with it. */
export function oracleComparison(): (engine: Engine, precision: Precision) => Agreement {
  const model = burgersModel(burgersSettings({ collocationPoints: 70, initialPoints: 5, boundaryPoints: 4 }), 0);
  const weights = genericWeights(model, 0);
  const direction = genericWeights(model, 1);
  const layers = layersOf(model.widths);
  const [first, middle, last] = [layers[0], layers[layers.length >> 1], layers[layers.length - 1]];
  const indices = [first.offset + 1, middle.offset + 47, middle.biasOffset + 5, last.offset + 3, last.biasOffset];
  const truth = oracle(model, weights, direction);
  const columns = oracleColumns(model, weights, indices);
  return (engine, precision) => {
    const objective = engine.objective(model, precision);
    const { value, gradient } = objective.valueAndGradient(weights);
    const agreement = {
      loss: Math.abs(value / truth.value - 1),
      gradient: relativeError(gradient, truth.gradient),
      columns: Math.max(
        ...objective.hessianColumns(weights, indices).map((column, k) => relativeError(column, columns[k])),
      ),
      product: relativeError(objective.hessianVector(weights, direction), truth.product),
    };
    objective.dispose?.();
    return agreement;
  };
}

export interface PaperWork {
  objective: ModelObjective;
  gradient(): Float64Array[];
  /** 30 Hessian columns. */
  sketch(): Float64Array[];
}

/** The point and the columns at which engines are timed. The defaults are the paper's size. */
export function timingSample(
  settings: object = {},
  rank = 30,
): { model: Model; weights: Float64Array; indices: number[] } {
  const model = burgersModel(burgersSettings(settings), 0);
  const weights = genericWeights(model, 0);
  return { model, weights, indices: seededRandom(0, "columns").sample(weights.length, rank) };
}

export function paperWork(engine: Engine, precision: Precision): PaperWork {
  const { model, weights, indices } = timingSample();
  const objective = engine.objective(model, precision);
  return {
    objective,
    gradient: () => [objective.valueAndGradient(weights).gradient],
    sketch: () => objective.hessianColumns(weights, indices),
  };
}

/** The largest relative one. */
export interface EngineError {
  precision: Precision;
  error: number;
}

/** A GPU works otherwise at the paper's full size. The oracle is too slow there, so the kernel stands in for it. */
export function errorsOfEngine(engine: Engine): EngineError[] {
  const compare = oracleComparison();
  const [truth] = paperWork(wasmEngine({ threads: 1 }), "float64").gradient();
  return engine.precisions.map((precision) => {
    const [gradient] = paperWork(engine, precision).gradient();
    return { precision, error: Math.max(...Object.values(compare(engine, precision)), relativeError(gradient, truth)) };
  });
}

/** The larger relative one of a damped Gauss–Newton step, by each of the two factorisations, against the kernel's. */
export function errorOfSteps(engine: Engine): number {
  const { model, weights } = timingSample({ hiddenLayers: 3, width: 9, collocationPoints: 300 });
  const damping = weights.map((_, i) => 1 + (i % 3));
  function stepBy(by: Engine, way: "factor" | "factorJacobian"): Float64Array {
    const linear = by.objective(model, "float64").squares.linearise(weights);
    return linear[way]?.(damping)?.(linear.pullBack(linear.residuals)) ?? weights.map(() => Number.NaN);
  }
  const truth = stepBy(wasmEngine({ threads: 1 }), "factor");
  return Math.max(...(["factor", "factorJacobian"] as const).map((way) => relativeError(stepBy(engine, way), truth)));
}
