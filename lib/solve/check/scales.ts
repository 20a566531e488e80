// What a value or a residual is small beside.
import { mean, rootMeanSquare } from "../../numerics/vector";
import { byCopy, copiesOf, fieldNames } from "../../pde/materials";
import { axisLengths } from "../../pde/points";
import { unknownFunctions } from "../../pde/roughness";
import { isEquation, type Pde, type PdeTerm } from "../../pde/types";
import { placeIn, valueCount } from "../../pde/variables";
import { type Candidate, equationsOf, partialsAt, type Sample } from "./candidate";

/** The size against which a term's residual counts, from its partials. */
export type ScaleRule = (term: PdeTerm, partials: number[]) => number;

/** A solution that is constant has no range to be judged by. */
const MIN_RANGE = 1e-5;

/** Nor has a field that is 0, such as the flow across a pipe. It counts as large enough for this share of its equations. */
const MIN_SHARE = 1e-3;

/** Nor has one that a material shields. There it counts as this share of its size in the others. */
const MIN_SHARE_IN_A_MATERIAL = 1e-4;

const POINTS_FOR_A_SHARE = 20;

/** A field's range, or its root mean square if that is less. */
export function sizeOfField(values: number[]): number {
  const magnitude = rootMeanSquare(values);
  const range = values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
  return Math.min(magnitude, Math.max(range, MIN_RANGE * magnitude)) || Number.MIN_VALUE ** 0.25;
}

/** An equation's residual adds up across the domain, so each derivative counts as the one below it over the length of its axis. */
function sizesInAnEquation(pde: Pde, sizes: number[]): number[] {
  const lengths = axisLengths(pde);
  return pde.fields.flatMap((_, field) =>
    pde.derivatives.map(([first, ...rest]) => sizes[placeIn(pde, field, rest)] / (lengths[first] ?? 1)),
  );
}

/** For each field, its largest effect on an equation beside that of the other fields, if its values count as `counted`. */
function sharesOf(pde: Pde, samples: Sample[], sizes: number[], counted: number[]): number[] {
  const count = pde.derivatives.length;
  const byEquation = equationsOf(pde).map((residual) => {
    const effects = pde.fields.map(() => 0);
    for (const sample of samples.slice(0, POINTS_FOR_A_SHARE)) {
      const partials = partialsAt(residual, sample, 0, sizes);
      for (const [place, size] of counted.entries())
        effects[Math.floor(place / count)] += size * Math.abs(partials[place]);
    }
    return effects.map((own) => own / effects.reduce((a, b) => a + b) || 0);
  });
  return pde.fields.map((_, field) => Math.max(...byEquation.map((shares) => shares[field])));
}

/** `samples` cover each material evenly. No derivative counts as smaller than its field's size over the domain's. */
function ownSizesOf(pde: Pde, samples: Sample[], leastSizes: number[]): number[] {
  const [own, lengths] = [byCopy(pde, samples), axisLengths(pde)];
  const column = (place: number): number[] =>
    own[Math.floor(place / pde.derivatives.length)].map(({ values }) => values[place]);
  // An unknown function is often a constant, and it is its value that matters.
  const inferred = unknownFunctions(pde);
  const ranges = pde.fields.map((_, field) => {
    const values = column(placeIn(pde, field));
    return Math.max(sizeOfField(values), leastSizes[field] ?? 0, inferred.includes(field) ? rootMeanSquare(values) : 0);
  });
  const ofFields = pde.fields.flatMap((_, field) => {
    const size = Math.max(ranges[field], ...copiesOf(pde, field).map((copy) => MIN_SHARE_IN_A_MATERIAL * ranges[copy]));
    return pde.derivatives.map((axes) => {
      const least = axes.reduce((part, axis) => part / lengths[axis], size);
      return axes.length === 0 ? size : Math.max(least, mean(column(placeIn(pde, field, axes)).map(Math.abs)));
    });
  });
  const ofUnknowns = samples[0].values.slice(valueCount(pde)).map((value) => Math.abs(value) || 1);
  return [...ofFields, ...ofUnknowns];
}

/** The same, with each field large enough for its least share of the equations. */
export function sizesOf(pde: Pde, samples: Sample[], leastSizes: number[] = []): number[] {
  const own = ownSizesOf(pde, samples, leastSizes);
  if (fieldNames(pde).length === 1) return own;
  const shares = sharesOf(pde, samples, own, sizesInAnEquation(pde, own));
  const growth = shares.map((share) => Math.max(1, share && MIN_SHARE / share));
  return own.map((size, place) => size * (growth[Math.floor(place / pde.derivatives.length)] ?? 1));
}

/**
 * What each field's error counts against. That is its own size, unless its terms are negligible as they stand. A product
 * of a fast reaction is small beside rate × reactant over the whole span, but its slope matches that while it forms.
 */
export function sizesForErrors({ pde, sizes }: Candidate, samples: Sample[], leastSizes: number[]): number[] {
  const own = ownSizesOf(pde, samples, leastSizes);
  const shares = sharesOf(pde, samples, own, own.slice(0, valueCount(pde)));
  return shares.map((share, field) => (share < MIN_SHARE ? sizes : own)[placeIn(pde, field)]);
}

/** A condition fixes its values, so its scale is Σ |∂r/∂v|·size(v). */
export function scaleRule({ pde, sizes }: Candidate): ScaleRule {
  const [ofCondition, ofEquation] = [sizes.slice(0, valueCount(pde)), sizesInAnEquation(pde, sizes)];
  return (term, partials) => {
    const scale = (isEquation(term) ? ofEquation : ofCondition).reduce(
      (sum, size, place) => sum + size * Math.abs(partials[place]),
      0,
    );
    // A condition may be on the unknown coefficients alone.
    return scale || partials.reduce((sum, partial, place) => sum + sizes[place] * Math.abs(partial), 0);
  };
}
