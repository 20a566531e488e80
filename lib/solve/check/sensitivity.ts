// Small residuals can still mean a large error: an unstable equation magnifies them, and too few conditions leave room
// for any error at all. To first order the error e solves the linearised problem, Σ (∂r/∂v)·v(e) = r in every term. This
// solves that by least squares among polynomials, so it sees the smooth part of e.
import type { Random } from "../../base/random";
import { leastSquares } from "../../numerics/small-matrices";
import { dot, mean, median, norm, rootMeanSquare } from "../../numerics/vector";
import { residualOfTerm } from "../../pde/kinds";
import { firstEquations, materialOf } from "../../pde/materials";
import { isDiscrete, planeCount } from "../../pde/place";
import { pointList, randomPoints } from "../../pde/points";
import { isEquation, type Pde, type PdeTerm, type RuleTerm, type TermKind } from "../../pde/types";
import { placeIn, valueCount } from "../../pde/variables";
import { basisOf } from "./basis";
import { type Candidate, partialsAt, type Sample } from "./candidate";
import { scaleRule } from "./scales";

export interface Sensitivity {
  /** The root mean square of e over the size of its field, the same for the e that the noise of measurements causes, and where e is largest. */
  byField: { error: number; noise: number; point: ArrayLike<number> }[];
  /** If some change of the fields leaves every residual as it is: in which field it is largest, and where. */
  freedom?: { field: number; point: ArrayLike<number> };
  /** The unknown coefficients that other values would do as well for. */
  freeUnknowns: string[];
}

const ROWS = { equation: 300, condition: 50, measurements: 300 };

/** So that a few large residuals of the equation, as at a corner, do not pull e off its conditions. */
export const WEIGHTS: Record<TermKind, number> = { equation: 1, condition: 10, contact: 10, measurements: 1 };

/** A change of u by its own size is undetermined if it moves the scaled residuals by less than about ten times this. */
const RIDGE = 3e-6;

/** One random vector might happen to miss an undetermined change. */
const PULLS = 4;

/** Denser towards the ends of each axis, where a polynomial could otherwise swing between the points. */
export function chebyshevPoints(pde: Pde, term: RuleTerm, count: number, random: Random): Float64Array[] {
  const axes = Object.entries(pde.domain);
  const points = pointList(pde, randomPoints(pde, term, count, random));
  if (pde.region || pde.materials || term.on || term.point || term.where) return points;
  return points.map((point, k) =>
    point.map((coordinate, axis) => {
      const [letter, [low, high]] = axes[axis];
      const isFixed = term.planes[k % term.planes.length]?.axis === axis;
      if (isFixed || pde.periodic.includes(letter)) return coordinate;
      return low + (high - low) * Math.sin((Math.PI * (coordinate - low)) / (2 * (high - low))) ** 2;
    }),
  );
}

/** `inside` is the least count for an equation. */
export function placesOf(
  pde: Pde,
  term: PdeTerm,
  random: Random,
  inside = 0,
): { point: ArrayLike<number>; index: number }[] {
  if (term.kind === "measurements") {
    const chosen = random.sample(term.data.length, Math.min(term.data.length, ROWS.measurements));
    return chosen.map((index) => ({ point: term.data[index].point, index }));
  }
  const onAPlane = isDiscrete(pde, term) ? 1 : ROWS.condition;
  const count = isEquation(term) ? Math.max(ROWS.equation, Math.round(inside)) : onAPlane * planeCount(term);
  return chebyshevPoints(pde, term, count, random).map((point) => ({ point, index: 0 }));
}

interface Options {
  ridge?: number;
  /** Polynomials would rather bend the equations than miss the measurements, so they judge a fit only if nothing else can. */
  judgesTheFit?: boolean;
}

interface Row {
  entries: Float64Array;
  isMeasured: boolean;
}

/** A column of the system, with room for the ridge's rows. */
export const columnOf = (rows: Float64Array[], j: number, ridge: number[]): Float64Array => {
  const column = new Float64Array(rows.length + ridge.length);
  for (let i = 0; i < rows.length; i++) column[i] = rows[i][j];
  column.set(ridge, rows.length);
  return column;
};

/**
 * Each row holds A's entries and then b's. The first answer minimises ‖Ac − b‖² + ridge²·‖c‖². Each other minimises
 * ‖Ac‖² + ridge²·‖c − z‖² for a random z, so it is the part of z that A does not see. The last ones are
 * like the first, for a b that is noise: what a fit leaves of the measured rows, with random signs.
 */
function solveRows(linearised: Row[], { ridge = RIDGE, judgesTheFit }: Options, random: Random): Float64Array[] {
  const rows = linearised.map(({ entries }) => entries);
  const size = rows[0].length - 1;
  const zeros: number[] = Array(size).fill(0);
  const columns = (): Float64Array[] => zeros.map((_, j) => columnOf(rows, j, zeros.with(j, ridge)));
  const pulls = Array.from({ length: PULLS }, () =>
    new Float64Array(rows.length + size).map((_, i) => (i < rows.length ? 0 : ridge * random.normal())),
  );
  const sides = columnOf(rows, size, zeros);
  const unmeasured = sides.map((value, i) => (linearised[i]?.isMeasured && !judgesTheFit ? 0 : value));
  const [fitted, ...solutions] = leastSquares(columns(), [sides, unmeasured, ...pulls]);
  if (!linearised.some(({ isMeasured }) => isMeasured)) return [...solutions, new Float64Array(size)];
  const noise = linearised.map(({ entries, isMeasured }) => (isMeasured ? entries[size] - dot(fitted, entries) : 0));
  const noises = pulls.map((pull) => pull.map((_, i) => (noise[i] ?? 0) * Math.sign(random.normal())));
  return [...solutions, ...leastSquares(columns(), noises)];
}

/** Partials along the values of the fields → partials along those of the network's outputs. */
export function throughOutputs(
  { pde, fieldsFrom }: Candidate,
  { point, outputs }: Sample,
  partials: number[],
): number[] {
  if (!pde.ansatz) return partials;
  return outputs.map((value, place) => {
    const step = 1e-4 * (1 + Math.abs(value));
    const [ahead, behind] = [step, -step].map((change) => fieldsFrom(point, outputs.with(place, value + change)));
    return ahead.reduce(
      (sum, each, k) => (partials[k] ? sum + (partials[k] * (each - behind[k])) / (2 * step) : sum),
      0,
    );
  });
}

/** The linearised terms, as rows for `solveRows`. `rowOf` gives the entries of the polynomials. */
function linearisedRows(
  candidate: Candidate,
  places: ReturnType<typeof placesOf>[],
  rowOf: (sample: Sample, partials: number[]) => Float64Array,
): Row[] {
  const { pde, sampleAt, sizes } = candidate;
  const scaleOf = scaleRule(candidate);
  return pde.terms.flatMap((term, t) => {
    const residual = residualOfTerm(pde, term);
    const linearised = places[t].map(({ point, index }) => {
      const sample = sampleAt(point);
      const partials = partialsAt(residual, sample, index, sizes);
      return { sample, partials, value: residual(sample, index), scale: scaleOf(term, partials) };
    });
    // Each point counts against its own scale, so that a small coefficient in one region hides nothing there.
    const least = median(linearised.map(({ scale }) => scale)) / 3 || mean(linearised.map(({ scale }) => scale));
    return linearised.map(({ sample, partials, value, scale }) => {
      const [ofFields, ofUnknowns] = [rowOf(sample, partials), partials.slice(valueCount(pde))];
      const row = new Float64Array(ofFields.length + ofUnknowns.length + 1);
      row.set(ofFields);
      row.set([...ofUnknowns, value], ofFields.length);
      const divisor = (Math.max(scale, least) * Math.sqrt(linearised.length)) / WEIGHTS[term.kind];
      for (let k = 0; k < row.length; k++) row[k] /= divisor;
      return { entries: row, isMeasured: term.kind === "measurements" };
    });
  });
}

/** The polynomials are added to the network's outputs, so that e keeps the conditions that an ansatz has built in. */
export function sensitivityOf(candidate: Candidate, random: Random, options: Options): Sensitivity {
  const { pde, sampleAt, sizes } = candidate;
  const [basis, names] = [basisOf(pde), Object.keys(pde.unknowns)];
  const places = pde.terms.map((term) => placesOf(pde, term, random));
  const inEach = firstEquations(pde).map((t) => places[t].map(({ point }) => sampleAt(point)));
  const samples = pde.fields.map((_, field) => inEach[materialOf(pde, field)]);
  const valuePlaces = pde.fields.map((_, field) => placeIn(pde, field));
  /** For each field, the partials of its value over its size. */
  const relative = valuePlaces.map((own) => sizes.map((size, place) => (place === own ? 1 / size : 0)));
  // An output's unit is the change of it that moves some field by that field's size.
  const effects = relative.map((partials, field) =>
    samples[field].map((sample) => throughOutputs(candidate, sample, partials)),
  );
  const units = valuePlaces.map(
    (output) => 1 / Math.max(...effects.map((ofField) => rootMeanSquare(ofField.map((partials) => partials[output])))),
  );
  const inUnits = (partials: number[]): number[] =>
    partials.map((partial, place) => partial * units[Math.floor(place / pde.derivatives.length)]);
  const rowOf = (sample: Sample, partials: number[]): Float64Array =>
    basis.rowAt(sample.point, inUnits(throughOutputs(candidate, sample, partials)));

  const linearised = linearisedRows(candidate, places, rowOf).filter(({ entries }) => Number.isFinite(norm(entries)));
  const usable = linearised.map(({ entries }) => entries);
  if (usable.length === 0) {
    const { point } = inEach[0][0];
    return {
      byField: pde.fields.map(() => ({ error: 1, noise: 0, point })),
      freedom: { field: 0, point },
      freeUnknowns: [],
    };
  }
  // An unknown's own size says nothing, since it may be 0. Its effect on the residuals is its unit.
  for (let j = basis.size; j < basis.size + names.length; j++) {
    const effect = norm(columnOf(usable, j, [])) || 1;
    for (const row of usable) row[j] /= effect;
  }
  const solutions = solveRows(linearised, options, random);
  const placeOfLargest = (values: number[]): number => Math.max(0, values.indexOf(Math.max(...values)));
  const byField = effects.map((ofField, field) => {
    const rows = ofField.map((partials, k) => basis.rowAt(samples[field][k].point, inUnits(partials)));
    const [errors, ...others] = solutions.map((c) => rows.map((row) => Math.abs(dot(row, c))));
    return {
      error: rootMeanSquare(errors),
      noise: rootMeanSquare(others.slice(PULLS).flat()),
      point: samples[field][placeOfLargest(errors)].point,
      freedoms: errors.map((_, k) => rootMeanSquare(others.slice(0, PULLS).map((each) => each[k]))),
    };
  });
  // A free change comes with a random factor near 1, and one that is seen shrinks with the square of the ridge.
  const isFree = (changes: number[]): boolean => !(rootMeanSquare(changes) < 1e-2);
  const freeUnknowns = names.filter((_, k) => isFree(solutions.slice(1, 1 + PULLS).map((c) => c[basis.size + k])));
  if (!byField.some(({ freedoms }) => isFree(freedoms))) return { byField, freeUnknowns };
  const field = placeOfLargest(byField.map(({ freedoms }) => rootMeanSquare(freedoms)));
  return {
    byField,
    freeUnknowns,
    freedom: { field, point: samples[field][placeOfLargest(byField[field].freedoms)].point },
  };
}
