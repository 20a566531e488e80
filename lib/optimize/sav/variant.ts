// The RSAV step around a user's choice of L.
import { inspect } from "node:util";
import { UsageError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { dot, norm } from "../../kernel/algebra";
import type { MethodParts } from "../define-method";
import { StepError } from "../types";
import { sketchedOperator } from "./operators";
import type { NystromSketch } from "./parts";
import { RELAXED, type RelaxedOptions } from "./rsav";
import { type SchemeState, type SolverInput, scheme } from "./scheme";

export interface VariantStep<Memory> {
  /** (I + Δt·L)⁻¹g, for a symmetric positive semidefinite L of your choice. */
  direction: ArrayLike<number>;
  /** Plain data, which the next step gets. If it is a sketch, or has one as `sketch`, the history has its `rank`. */
  memory?: Memory;
}

/** gᵀA⁻¹g may be this far below 0 by rounding, as a share of gᵀg. */
const ROUNDING = 1e-10;

function directionIn(answer: VariantStep<unknown>, gradient: Float64Array): Float64Array {
  const given = answer?.direction;
  // A `state` in the place of `memory` would be dropped in silence.
  if (given?.length !== gradient.length || Object.keys(answer).some((key) => key !== "direction" && key !== "memory")) {
    const found = inspect(answer, { maxArrayLength: 3, breakLength: Infinity });
    throw new StepError(
      `Its solver must return { direction } with ${gradient.length} numbers, and may add a memory. It returned ${found}.`,
    );
  }
  const direction = given instanceof Float64Array ? given : new Float64Array(given);
  if (!(dot(gradient, direction) < -ROUNDING * norm(gradient) ** 2)) return direction;
  throw new StepError(
    "The direction d has gᵀd < 0, so r would rise. It must be (I + Δt·L)⁻¹g, without a minus, for a positive semidefinite L.",
  );
}

function sketchIn(memory: unknown): NystromSketch | undefined {
  const sketch = (memory as { sketch?: NystromSketch } | undefined)?.sketch ?? (memory as NystromSketch | undefined);
  return sketch?.factor instanceof Float64Array ? sketch : undefined;
}

/**
 * What `make` of `defineMethod` returns for the paper's step with another L. It has the paper's dissipation law, and ends
 * a run that collapses.
 *
 * @example
 * rsavScheme({ stepSize: 30 }, ({ point, stepSize, context }) => {
 *   const sketch = nystrom(context, point.x, context.random.sample(point.x.length, 15));
 *   return { direction: woodbury(sketch, point.gradient, stepSize) };
 * });
 */
// biome-ignore lint/suspicious/noExplicitAny: TypeScript cannot infer the memory from a function that also reads it
export function rsavScheme<Memory = any>(
  options: RelaxedOptions,
  solver: (input: SolverInput<Memory>) => VariantStep<NoInference<Memory>>,
): MethodParts<SchemeState<Memory>> {
  const settings = parseOptions("rsavScheme", RELAXED, options);
  if (typeof solver !== "function")
    throw new UsageError("rsavScheme takes its options, and then a function that gives the direction.");
  const parts = scheme<Memory>(settings, (input) => {
    // The step itself needs them as they were.
    const { x, value, gradient } = input.point;
    const answer = solver({ ...input, point: { x: x.slice(), value, gradient: gradient.slice() } });
    return { direction: directionIn(answer, gradient), memory: answer.memory };
  });
  return {
    ...parts,
    diagnose(point, state) {
      const sketch = sketchIn(state.memory);
      return { ...parts.diagnose?.(point, state), ...(sketch && { rank: sketch.factor.length / point.x.length }) };
    },
    approximation(_, { memory }) {
      const sketch = sketchIn(memory);
      return sketch && sketchedOperator(sketch.factor);
    },
  };
}

/** TypeScript's own NoInfer is newer than the notebooks' compiler. */
type NoInference<Type> = [Type][Type extends unknown ? 0 : never];
