// The linearised problem among polynomials, which see the smooth part of the error and owe nothing to the training. They are
// added to the network's outputs, so they keep the conditions that an ansatz has built in.
import type { Random } from "../../base/random";
import { ridgeSolver } from "../../numerics/small-matrices";
import { allFinite, dot, mean, median, rootMeanSquare, scale, times } from "../../numerics/vector";
import { residualOfTerm } from "../../pde/kinds";
import { byCopy } from "../../pde/materials";
import { isDiscrete, planeCount } from "../../pde/place";
import { pointList, randomPoints } from "../../pde/points";
import type { Point } from "../../pde/shapes/solid";
import { hasMeasurements, isEquation, type Pde, type PdeTerm, type RuleTerm, type TermKind } from "../../pde/types";
import { placeIn, valueCount } from "../../pde/variables";
import { type Polynomials, polynomialsOf } from "./basis";
import { type Candidate, partialsAt, type Sample } from "./candidate";
import { type FieldMove, fieldMoves } from "./estimate";
import type { Finding } from "./finding";
import { changesOf, spreadOf } from "./linearised";
import { scaleRule } from "./scales";

const ROWS = { equation: 300, condition: 50, measurements: 300 };

/** So that a few large residuals of the equation, as at a corner, do not pull the error off its conditions. */
const WEIGHTS: Record<TermKind, number> = { equation: 1, condition: 10, contact: 10, measurements: 1 };

/** A change of u by its own size is undetermined if it moves the scaled residuals by less than about ten times this. */
const RIDGE = 3e-6;

/** A free change comes with a random factor near 1, and one that is seen shrinks with the square of the ridge. */
const FREE = 1e-2;

export interface Row {
  /** Along the polynomials, and then the unknowns. Like the two residuals, they are weighted. */
  partials: Float64Array;
  residual: number;
  /** The residual before the change. */
  own: number;
  isMeasured: boolean;
}

/** A change has the coefficients of the polynomials, each in the unit of its output, and then what is added to the unknowns. */
export interface PolynomialProblem {
  rowCount: number;
  rowsAfter(change: Float64Array): Row[];
  valuesAfter(changes: Float64Array[]): (point: Point) => number[][];
}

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

function placesOf(pde: Pde, term: PdeTerm, inside: number, random: Random): { point: Point; index: number }[] {
  if (term.kind === "measurements") {
    const chosen = random.sample(term.data.length, Math.min(term.data.length, ROWS.measurements));
    return chosen.map((index) => ({ point: term.data[index].point, index }));
  }
  const onAPlane = isDiscrete(pde, term) ? 1 : ROWS.condition;
  const count = isEquation(term) ? Math.max(ROWS.equation, Math.round(inside)) : onAPlane * planeCount(term);
  return chebyshevPoints(pde, term, count, random).map((point) => ({ point, index: 0 }));
}

/** Partials along the values of the fields → partials along those of the network's outputs. */
function throughOutputs({ pde, fieldsFrom }: Candidate, { point, outputs }: Sample, partials: number[]): number[] {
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

/** The change of each output that moves some field by that field's size. */
function unitsOfOutputs(candidate: Candidate, samples: Sample[]): number[] {
  const { pde, sizes } = candidate;
  const effects = byCopy(pde, samples).map((own, field) => {
    const relative = sizes.map((size, place) => (place === placeIn(pde, field) ? 1 / size : 0));
    return own.map((sample) => throughOutputs(candidate, sample, relative));
  });
  return pde.fields
    .map((_, output) => placeIn(pde, output))
    .map((place) => 1 / Math.max(...effects.map((ofField) => rootMeanSquare(ofField.map((each) => each[place])))));
}

/** `samples` cover each material evenly, and `inside` is the least count of an equation's rows. */
export function polynomialProblem(
  candidate: Candidate,
  samples: Sample[],
  { fields, at }: Polynomials,
  inside: number,
  random: Random,
): PolynomialProblem {
  const { pde, sampleAt, fieldsFrom, sizes } = candidate;
  const scaleOf = scaleRule(candidate);
  const units = unitsOfOutputs(candidate, samples);
  const count = pde.derivatives.length;
  const terms = pde.terms.map((term) => {
    const residual = residualOfTerm(pde, term);
    const places = placesOf(pde, term, inside, random).map(({ point, index }) => ({ sample: sampleAt(point), index }));
    return { term, residual, places: places.filter(({ sample, index }) => Number.isFinite(residual(sample, index))) };
  });

  function moved({ point, outputs, values }: Sample, table: Float64Array, change: Float64Array): Sample {
    const changed = [...outputs];
    for (let j = 0; j < fields.length; j++)
      for (let k = 0; k < count; k++)
        changed[fields[j] * count + k] += change[j] * units[fields[j]] * table[j * count + k];
    const unknowns = values.slice(valueCount(pde)).map((value, k) => value + change[fields.length + k]);
    return { point, outputs: changed, values: fieldsFrom(point, changed).concat(unknowns) };
  }

  const rowsAfter = (change: Float64Array): Row[] =>
    terms.flatMap(({ term, residual, places }) => {
      const rows = places.map(({ sample, index }) => {
        const table = at(sample.point);
        const here = moved(sample, table, change);
        const partials = partialsAt(residual, here, index, sizes);
        const ofOutputs = throughOutputs(candidate, here, partials);
        const entries = new Float64Array(change.length);
        for (let j = 0; j < fields.length; j++)
          for (let k = 0; k < count; k++)
            entries[j] += ofOutputs[fields[j] * count + k] * units[fields[j]] * table[j * count + k];
        entries.set(partials.slice(valueCount(pde)), fields.length);
        return { entries, size: scaleOf(term, partials), now: residual(here, index), own: residual(sample, index) };
      });
      // Each point counts against its own scale, so that a small coefficient in one region hides nothing there.
      const least = median(rows.map(({ size }) => size)) / 3 || mean(rows.map(({ size }) => size));
      return rows.flatMap(({ entries, size, now, own }) => {
        const weight = WEIGHTS[term.kind] / (Math.max(size, least) * Math.sqrt(rows.length));
        const partials = scale(weight, entries);
        const row = { partials, residual: weight * now, own: weight * own, isMeasured: term.kind === "measurements" };
        return allFinite(partials) || !Number.isFinite(now) ? row : [];
      });
    });

  return {
    rowCount: terms.reduce((sum, { places }) => sum + places.length, 0),
    rowsAfter,
    valuesAfter: (changes) => (point) => {
      const sample = sampleAt(point);
      const table = at(point);
      return changes.map((change) => moved(sample, table, change).values);
    },
  };
}

/**
 * Least squares in `size` columns, of which those from `first` on are unknowns. An unknown's own size says nothing, since it
 * may be 0, so its unit comes from its effect on the residuals. The solver's answers are in those `units`.
 */
export function solverFor(
  rows: Row[],
  { first, size, ridge = RIDGE }: { first: number; size: number; ridge?: number },
): { solve: ReturnType<typeof ridgeSolver>; units: Float64Array } {
  const effectOf = (j: number): number => Math.sqrt(rows.reduce((sum, { partials }) => sum + partials[j] ** 2, 0));
  const units = new Float64Array(size).map((_, j) => (j < first ? 1 : 1 / (effectOf(j) || 1)));
  const inUnits = rows.map(({ partials }) => times(units, partials));
  return { solve: ridgeSolver(inUnits, size, ridge), units };
}

/** Polynomials would rather bend the equations than miss the measurements, so they should judge a fit only if nothing else can. */
export function polynomialSpread(
  candidate: Candidate,
  samples: Sample[],
  random: Random,
  { ridge, judgesTheFit }: { ridge?: number; judgesTheFit?: boolean },
): { moves: FieldMove[]; freedom?: Finding } {
  const { pde, sizes } = candidate;
  const polynomials = polynomialsOf(pde);
  const first = polynomials.fields.length;
  const size = first + Object.keys(pde.unknowns).length;
  const { rowsAfter, valuesAfter } = polynomialProblem(candidate, samples, polynomials, 0, random);
  const rows = rowsAfter(new Float64Array(size));
  const { solve, units } = solverFor(rows, { first, size, ridge });
  const byRow = (entry: (row: Row) => number): Float64Array => Float64Array.from(rows, entry);
  const fitted = times(units, solve(byRow(({ residual }) => residual)));
  const drawn = (): Float64Array => units.map(() => random.normal());
  const system = {
    residuals: byRow(({ residual, isMeasured }) => (isMeasured && !judgesTheFit ? 0 : residual)),
    stepFor: solve,
    unseen: () => solve(new Float64Array(rows.length), drawn()),
    ...(hasMeasurements(pde) && {
      scatter: byRow(({ partials, residual, isMeasured }) => (isMeasured ? residual - dot(fitted, partials) : 0)),
    }),
  };
  const changes = changesOf(system, random);
  const moves = fieldMoves(pde, samples, spreadOf({ metric: new Float64Array(size).fill(1), valuesAfter }, changes));

  const freedoms = moves.map(({ unseen }, field) => unseen.size / sizes[placeIn(pde, field)]);
  const most = Math.max(...freedoms);
  const field = Math.max(0, freedoms.indexOf(most));
  if (!(most < FREE))
    return { moves, freedom: { kind: "freeField", field, where: moves[field].unseen.where, size: most } };
  const free = Object.entries(pde.unknowns).filter(
    (_, k) => !(rootMeanSquare(changes.unseen.map((change) => change[first + k])) < FREE),
  );
  return { moves, freedom: free.length > 0 ? { kind: "freeUnknowns", unknowns: Object.fromEntries(free) } : undefined };
}
