// A trained solution as the check sees it. Residuals come from the user's own functions, in float64, so the check
// shares nothing with the tracing of them and the engine that trained it.
import { networkAt } from "../../network/evaluate";
import { fieldsAt } from "../../pde/ansatz";
import { type Residual, residualOfTerm } from "../../pde/kinds";
import { architectureOf, unknownsIn } from "../../pde/model";
import { isEquation, type Pde } from "../../pde/types";

/** The network's outputs with their derivatives at a point, in the order of the PDE's layout. */
export type Evaluate = (point: ArrayLike<number>) => number[];

export interface Sample {
  point: ArrayLike<number>;
  /** What `Evaluate` gave. */
  outputs: number[];
  /** The fields with their derivatives, and then the unknown coefficients. */
  values: number[];
}

export interface Candidate {
  pde: Pde;
  sampleAt(point: ArrayLike<number>): Sample;
  /** The fields that other outputs would give. They differ from those only if there is an ansatz. */
  fieldsFrom(point: ArrayLike<number>, outputs: number[]): number[];
  /** The typical size of each of a sample's values. */
  sizes: number[];
}

export function samplerOf(
  pde: Pde,
  evaluate: Evaluate,
  unknowns: number[],
): Pick<Candidate, "sampleAt" | "fieldsFrom"> {
  const fieldsFrom = fieldsAt(pde);
  function sampleAt(point: ArrayLike<number>): Sample {
    const outputs = evaluate(point);
    return { point, outputs, values: fieldsFrom(point, outputs).concat(unknowns) };
  }
  return { sampleAt, fieldsFrom };
}

export const networkSampler = (pde: Pde, weights: Float64Array): ReturnType<typeof samplerOf> =>
  samplerOf(pde, networkAt(architectureOf(pde), weights, pde.derivatives), Object.values(unknownsIn(pde, weights)));

export const equationsOf = (pde: Pde): Residual[] =>
  pde.terms.filter(isEquation).map((term) => residualOfTerm(pde, term));

/** ∂r/∂v for each of a sample's values v, by differences. It is 0 where r is not finite. */
export function partialsAt(residual: Residual, sample: Sample, index: number, sizes: number[]): number[] {
  const here = residual(sample, index);
  return sample.values.map((value, place) => {
    const moved = value + 1e-6 * Math.max(sizes[place], 1e-3 * Math.abs(value));
    const partial = (residual({ ...sample, values: sample.values.with(place, moved) }, index) - here) / (moved - value);
    return Number.isFinite(partial) ? partial : 0;
  });
}
