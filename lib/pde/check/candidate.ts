// A trained solution as the check sees it. Residuals come from the user's own functions, in float64, so the check
// shares nothing with the tracing and the engine that trained it.
import { split } from "../../numerics/vector";
import { allDerivatives } from "../../pinn/evaluate";
import type { Pde, PdeTerm } from "../types";
import { derivativePlaces, namedCoordinates } from "../variables";

/** u and then `allDerivatives`, at a point. */
export type Evaluate = (point: ArrayLike<number>) => number[];

export interface Sample {
  point: ArrayLike<number>;
  /** u, its derivatives, and then the unknown coefficients. */
  values: number[];
}

export interface Candidate {
  pde: Pde;
  sampleAt(point: ArrayLike<number>): Sample;
  /** The typical size of each of a sample's values. That of u is its range, or its root mean square if that is less. */
  sizes: number[];
}

/** The residual of a term. `index` is the sample's place among the term's measurements, if it has any. */
export type Residual = (sample: Sample, index: number) => number;

/** A solution that is constant has no range to be judged by. */
const LEAST_RANGE = 1e-5;

export const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

export const rootMeanSquare = (values: number[]): number => Math.sqrt(mean(values.map((value) => value * value)));

export const axisLengths = ({ domain }: Pde): number[] => Object.values(domain).map(([low, high]) => high - low);

export const pointList = ({ domain }: Pde, points: Float64Array): Float64Array[] =>
  split(points, Object.keys(domain).length);

/** `samples` cover the domain evenly. No derivative counts as smaller than u's size over the domain's. */
export function sizesOf(pde: Pde, samples: Sample[]): number[] {
  const column = (place: number): number[] => samples.map(({ values }) => values[place]);
  const [u, lengths] = [column(0), axisLengths(pde)];
  const magnitude = rootMeanSquare(u);
  const range = u.reduce((a, b) => Math.max(a, b)) - u.reduce((a, b) => Math.min(a, b));
  const size = Math.min(magnitude, Math.max(range, LEAST_RANGE * magnitude)) || Number.MIN_VALUE ** 0.25;
  const derivatives = allDerivatives(lengths.length).map((axes, k) =>
    Math.max(
      mean(column(k + 1).map(Math.abs)),
      axes.reduce((least, axis) => least / lengths[axis], size),
    ),
  );
  const unknowns = samples[0].values.slice(1 + derivatives.length).map((value) => Math.abs(value) || 1);
  return [size, ...derivatives, ...unknowns];
}

function residualAsWritten({ domain, unknowns }: Pde, term: PdeTerm): Residual {
  if ("data" in term) return ({ values }, index) => values[0] - term.data[index].u;
  const { rule } = term;
  const [places, coordinatesOf] = [derivativePlaces(domain), namedCoordinates(domain)];
  if ("of" in rule) {
    const place = places.get(rule.of) as number;
    return ({ point, values }) => values[place] - rule.value(coordinatesOf(point));
  }
  const afterDerivatives = 1 + Math.max(...places.values());
  const named = [...places, ...Object.keys(unknowns).map((name, k) => [name, afterDerivatives + k] as const)];
  return ({ point, values }) => {
    const variables = coordinatesOf(point);
    for (const [name, place] of named) variables[name] = values[place];
    return rule.residual(variables);
  };
}

/** NaN where the user's function throws, which at a point that training never saw must not cost the whole run. */
export function residualOfTerm(pde: Pde, term: PdeTerm): Residual {
  const residual = residualAsWritten(pde, term);
  return (sample, index) => {
    try {
      return residual(sample, index);
    } catch {
      return Number.NaN;
    }
  };
}

/** ∂r/∂v for each of a sample's values v, by differences. It is 0 where r is not finite. */
export function slopesAt(residual: Residual, sample: Sample, index: number, sizes: number[]): number[] {
  const here = residual(sample, index);
  return sample.values.map((value, place) => {
    const moved = value + 1e-6 * Math.max(sizes[place], 1e-3 * Math.abs(value));
    const slope = (residual({ ...sample, values: sample.values.with(place, moved) }, index) - here) / (moved - value);
    return Number.isFinite(slope) ? slope : 0;
  });
}
