// What an engine computes for a whole network → the objective of the numbers that are trained.
import { UsageError } from "../base/errors";
import type { Host } from "../kernel/dense";
import { columnSquares } from "../kernel/jacobian";
import type { CompiledTerm } from "../kernel/types";
import { type Model, type ModelObjective, sizeOf, traitsOf } from "../network/model";
import { placesOf, scattered } from "../network/parts";
import type { Precision } from "../numerics/precision";
import { type JacobianSource, squaresOf } from "./squares";

export interface WholeLoss extends Omit<ModelObjective, "residuals" | "squares" | "columnSquares"> {
  source: JacobianSource;
  terms: CompiledTerm[];
}

/** The same loss as a function of the numbers at `places`, with 0 for the rest of the `size`. */
function restricted(loss: WholeLoss, places: Int32Array, size: number): WholeLoss {
  function whole(trained: Float64Array): Float64Array {
    if (trained.length === places.length) return scattered(trained, places, size);
    throw new UsageError(`A vector must have length ${places.length}, not ${trained.length}.`);
  }
  /** Of one vector, or of each row of a matrix. */
  function picked(rows: Float64Array): Float64Array {
    const own = new Float64Array((rows.length / size) * places.length);
    for (let first = 0, end = 0; first < rows.length; first += size) {
      for (let k = 0; k < places.length; k++) own[end++] = rows[first + places[k]];
    }
    return own;
  }
  const { source } = loss;
  return {
    ...loss,
    valueAndGradient(x) {
      const { value, gradient } = loss.valueAndGradient(whole(x));
      return { value, gradient: picked(gradient) };
    },
    hessianVector: (x, v) => picked(loss.hessianVector(whole(x), whole(v))),
    hessianColumns(x, indices) {
      const columns = indices.map((index) => places[index] ?? size);
      return loss.hessianColumns(whole(x), columns).map(picked);
    },
    source: {
      residuals: (x) => source.residuals(whole(x)),
      visitRows: (x, visit) => source.visitRows(whole(x), (rows) => visit(picked(rows))),
      pullBack: (x, v) => picked(source.pullBack(whole(x), v)),
      equations: (x) => source.equations?.(whole(x), places),
    },
  };
}

/** An engine's `objective`. `lossOf` never sees a model with parts. */
export function objectiveOf(
  lossOf: (model: Model, precision: Precision) => WholeLoss,
  host: Host,
): (model: Model, precision: Precision) => ModelObjective {
  return ({ parts, ...model }, precision) => {
    const loss = lossOf(model, precision);
    const { source, terms, ...derivatives } = parts
      ? restricted(loss, placesOf(model.widths, parts, model.unknowns), sizeOf(model))
      : loss;
    return {
      ...derivatives,
      ...traitsOf({ ...model, parts }),
      residuals: source.residuals,
      squares: squaresOf(source, terms, host),
      columnSquares: (weights) => columnSquares(weights.length, (visit) => source.visitRows(weights, visit)),
    };
  };
}
