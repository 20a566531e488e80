// A model's loss as a sum of squares, whose residuals are each point's own times the root of its weight.
import type { Host } from "../kernel/dense";
import type { VisitRows } from "../kernel/jacobian";
import type { CompiledTerm, KernelLoss } from "../kernel/types";
import { equationsFor } from "../optimize/gauss-newton/linear-solver";
import type { SumOfSquares } from "../optimize/types";

/** What an engine computes. J is the Jacobian of the weighted residuals. */
export interface JacobianSource extends Pick<KernelLoss, "equations"> {
  /** Unweighted. */
  residuals(weights: Float64Array): Float64Array;
  visitRows(weights: Float64Array, visit: Parameters<VisitRows>[0]): void;
  /** Jᵀv */
  pullBack(weights: Float64Array, v: Float64Array): Float64Array;
}

export function squaresOf(source: JacobianSource, terms: CompiledTerm[], host: Host): SumOfSquares {
  function residuals(weights: Float64Array): Float64Array {
    const values = source.residuals(weights);
    let end = 0;
    for (const { pointCount, pointWeight } of terms) {
      const root = Math.sqrt(pointWeight);
      for (let k = 0; k < pointCount; k++) values[end++] *= root;
    }
    return values;
  }
  return {
    residuals,
    linearise(weights) {
      const values = residuals(weights);
      return {
        ...(source.equations?.(weights) ??
          equationsFor(host, values.length, weights.length, (visit) => source.visitRows(weights, visit))),
        residuals: values,
        hasUnits: false,
        pullBack: (v) => source.pullBack(weights, v),
      };
    },
  };
}
