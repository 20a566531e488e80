// A problem with unknowns may have several solutions: the modes of an eigenproblem, or two rates that can change places.
// The guesses say which one is meant, but training can slide to another. So this solves the problem again from the guesses,
// by Gauss–Newton among polynomials that are added to the network's outputs. The unknowns are held for the first steps,
// which for an eigenproblem is inverse iteration. Measurements count as met where the new fields equal the network's.
import type { Random } from "../../base/random";
import type { Steps } from "../../base/steps";
import { leastSquares } from "../../numerics/small-matrices";
import { addScaled, mean, norm, scale } from "../../numerics/vector";
import { residualOfTerm } from "../../pde/kinds";
import { firstEquations, materialOf } from "../../pde/materials";
import { hasMeasurements, type Measurements, type Pde } from "../../pde/types";
import { placeIn, valueCount } from "../../pde/variables";
import { basisOf } from "./basis";
import { type Candidate, partialsAt, type Sample } from "./candidate";
import { scaleRule } from "./scales";
import { columnOf, placesOf, throughOutputs, WEIGHTS } from "./sensitivity";

/** Along each of one, two and three axes. A mode or a fast rate needs more polynomials than the smooth part of an error does. */
const functionsFor = ({ fields }: Pde): number[] => [fields.length <= 3 ? 97 : 49, 13, 6];
const ROWS_FOR_A_FUNCTION = 4;

/** The unknowns are set free early once a step changes the residuals by less than this share. */
const STEPS = { held: 8, inAll: 30, leastChange: 1e-3 };
const MAX_SWAPS = 6;
/** Of all steps together, as rows times columns squared. It bounds the time, and only large systems reach it. */
const MAX_WORK = 1e10;
const OUTLINE_POINTS = 200;
const RIDGE = 1e-8;

/** Of each field's size. The network's own mode is a fixed point of inverse iteration. */
const DISTURBANCE = 0.3;

/** Of the scaled residuals. A fit must be the same fit, while a mode need only be recognised. */
const TOLERANCE = { measured: 1e-4, otherwise: 1e-2 };

/** By `distanceFor`: the step that ends a search, the longest step, and the least between two solutions. */
const DISTANCES = { settled: 1e-4, longest: 1, distinct: 1e-2 };

/** Between solutions that are about as near, the guesses do not choose. */
const NEARER = 0.99;

export interface OtherSolution {
  unknowns: number[];
  /** Some values of each field. */
  outline: Measurements[];
}

interface Trial {
  /** Of the polynomials. */
  coefficients: Float64Array;
  unknowns: number[];
}

/** It counts ratios, except below the smallest guess, so that 0 and signs are no obstacle. */
function distanceFor(guesses: number[]): (one: number[], other: number[]) => number {
  const unit = guesses.some(Boolean) ? Math.min(...guesses.filter(Boolean).map(Math.abs)) : 1;
  return (one, other) => Math.hypot(...one.map((value, k) => Math.asinh(value / unit) - Math.asinh(other[k] / unit)));
}

const swapsOf = (values: number[]): number[][] =>
  values.flatMap((one, i) => values.slice(0, i).map((other, j) => values.with(i, other).with(j, one)));

/** The least-squares change along the first `free` columns. */
function stepFor(rows: Float64Array[], free: number): Float64Array {
  const zeros: number[] = Array(free).fill(0);
  const columns = zeros.map((_, j) => {
    const column = columnOf(rows, j, zeros);
    column[rows.length + j] = RIDGE * norm(column) || 1;
    return column;
  });
  return leastSquares(columns, [columnOf(rows, rows[0].length - 1, zeros)])[0];
}

/** Another solution that is nearer to the guesses than `found`, if one shows itself. */
export function* nearerSolution(
  candidate: Candidate,
  found: number[],
  random: Random,
): Steps<OtherSolution | undefined> {
  if (found.length === 0) return undefined;
  const { pde, sampleAt, fieldsFrom, sizes } = candidate;
  const guesses = Object.values(pde.unknowns);
  const distance = distanceFor(guesses);
  const isNearer = (values: number[]): boolean =>
    distance(values, guesses) < NEARER * distance(found, guesses) && distance(values, found) > DISTANCES.distinct;
  const tolerance = hasMeasurements(pde) ? TOLERANCE.measured : TOLERANCE.otherwise;
  const basis = basisOf(pde, functionsFor(pde));
  const scaleOf = scaleRule(candidate);
  const terms = pde.terms.map((term) => {
    const residual = residualOfTerm(pde, term);
    const places = placesOf(pde, term, random, (ROWS_FOR_A_FUNCTION * basis.size) / pde.fields.length).map(
      ({ point, index }) => {
        const sample = sampleAt(point);
        return { sample, index, own: residual(sample, index) };
      },
    );
    return { term, residual, places: places.filter(({ own }) => Number.isFinite(own)) };
  });

  const rowCount = terms.reduce((sum, { places }) => sum + places.length, 0);
  let stepsLeft = MAX_WORK / (rowCount * basis.size ** 2);
  if (stepsLeft < STEPS.held) return undefined;

  function moved({ point, outputs }: Sample, { coefficients, unknowns }: Trial): Sample {
    const changed = basis.valuesAt(point, coefficients).map((change, place) => outputs[place] + change);
    return { point, outputs: changed, values: fieldsFrom(point, changed).concat(unknowns) };
  }

  /** Each row has the partials along the polynomials and the unknowns, and then the change of the residual. */
  function linearised(trial: Trial): Float64Array[] {
    return terms.flatMap(({ term, residual, places }) => {
      const scales: number[] = [];
      const rows = places.map(({ sample, index, own }) => {
        const here = moved(sample, trial);
        const partials = partialsAt(residual, here, index, sizes);
        scales.push(scaleOf(term, partials));
        const row = new Float64Array(basis.size + found.length + 1);
        row.set(basis.rowAt(here.point, throughOutputs(candidate, here, partials)));
        row.set([...partials.slice(valueCount(pde)), residual(here, index) - own], basis.size);
        return row;
      });
      const weight = WEIGHTS[term.kind] / (mean(scales) * Math.sqrt(rows.length));
      return rows.map((row) => scale(Number.isFinite(weight) ? weight : 0, row));
    });
  }

  function* solvedFrom(start: Trial): Steps<Trial | undefined> {
    let trial = start;
    let isHeld = true;
    let isSettled = false;
    let before = Number.POSITIVE_INFINITY;
    for (let step = 0; step < STEPS.inAll && stepsLeft >= 1; step++, stepsLeft--) {
      // It has come back to the network's own solution.
      if (distance(trial.unknowns, found) < DISTANCES.distinct) return undefined;
      yield;
      const rows = linearised(trial);
      const left = norm(columnOf(rows, basis.size + found.length, []));
      if (isSettled) return left < tolerance ? trial : undefined;
      isHeld &&= step < STEPS.held && Math.abs(left - before) > STEPS.leastChange * left;
      before = left;
      const change = stepFor(rows, basis.size + (isHeld ? 0 : found.length));
      if (!Number.isFinite(left + norm(change))) return undefined;
      const after = (length: number): number[] =>
        trial.unknowns.map((value, k) => value - length * (change[basis.size + k] ?? 0));
      isSettled = !isHeld && distance(after(1), trial.unknowns) < DISTANCES.settled;
      let length = 1;
      while (distance(after(length), trial.unknowns) > DISTANCES.longest) length /= 2;
      trial = {
        coefficients: addScaled(trial.coefficients, -length, change.subarray(0, basis.size)),
        unknowns: after(length),
      };
    }
    return undefined;
  }

  const outlineOf = (trial: Trial): Measurements[] =>
    pde.fields.map((_, field) => ({
      field,
      data: terms[firstEquations(pde)[materialOf(pde, field)]].places.slice(0, OUTLINE_POINTS).map(({ sample }) => ({
        point: Array.from(sample.point),
        u: moved(sample, trial).values[placeIn(pde, field)],
      })),
    }));

  const disturbance = Float64Array.from(
    basis.fields,
    (field) => (DISTURBANCE * sizes[placeIn(pde, field)] * random.normal()) / Math.sqrt(basis.size),
  );
  // From the guesses, a step may jump across the line on which two rates are equal.
  const swaps = swapsOf(found)
    .filter(isNearer)
    .sort((a, b) => distance(a, guesses) - distance(b, guesses))
    .slice(0, MAX_SWAPS)
    .map((unknowns) => ({ coefficients: new Float64Array(basis.size), unknowns }));
  for (const start of [{ coefficients: disturbance, unknowns: guesses }, ...swaps]) {
    const other = yield* solvedFrom(start);
    if (other && isNearer(other.unknowns)) return { unknowns: other.unknowns, outline: outlineOf(other) };
  }
  return undefined;
}
