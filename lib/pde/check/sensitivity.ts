// Small residuals can still mean a large error: an unstable equation magnifies them, and too few conditions leave room
// for any error at all. To first order the error e solves the linearised problem, Σ (∂r/∂v)·v(e) = r in every term. This
// solves that by least squares among polynomials, so it sees the smooth part of e.
import type { Random } from "../../base/random";
import { leastSquares } from "../../numerics/small-matrices";
import { dot, median, norm } from "../../numerics/vector";
import { allDerivatives } from "../../pinn/evaluate";
import { pointsOf } from "../points";
import type { Pde, PdeTerm } from "../types";
import { type Candidate, mean, pointList, residualOfTerm, rootMeanSquare, slopesAt } from "./candidate";

export interface Sensitivity {
  /** The root mean square of e, over the size of u. */
  error: number;
  /** False if some change of u leaves every residual as it is. Then `point` is where that change is largest. */
  isDetermined: boolean;
  /** The unknown coefficients that other values would do as well for. */
  freeUnknowns: string[];
  /** Where e is largest. */
  point: ArrayLike<number>;
}

const FUNCTIONS_ALONG_AN_AXIS = [49, 9, 5];
const ROWS = { equation: 300, condition: 50, data: 300 };

/** So that a few large residuals of the equation, as at a corner, do not pull e off its conditions. */
const CONDITION_WEIGHT = 10;

/** A change of u by its own size is undetermined if it moves the scaled residuals by less than about ten times this. */
const RIDGE = 3e-6;

/** One random vector might happen to miss an undetermined change. */
const PULLS = 4;

/** [function][order]: Chebyshev's polynomials, or Fourier's along a periodic axis, with two derivatives. */
function basisAlong({ domain, periodic }: Pde, axis: number, coordinate: number): number[][] {
  const [letter, [low, high]] = Object.entries(domain)[axis];
  const count = FUNCTIONS_ALONG_AN_AXIS[Object.keys(domain).length - 1];
  if (periodic.includes(letter)) {
    return Array.from({ length: count }, (_, k) => {
      const frequency = (2 * Math.PI * Math.ceil(k / 2)) / (high - low);
      const phase = frequency * (coordinate - low) - ((k % 2) * Math.PI) / 2;
      return [Math.cos(phase), -frequency * Math.sin(phase), -(frequency ** 2) * Math.cos(phase)];
    });
  }
  const slope = 2 / (high - low);
  const s = slope * (coordinate - low) - 1;
  const basis = [
    [1, 0, 0],
    [s, slope, 0],
  ];
  while (basis.length < count) {
    const [before, [t, t1, t2]] = basis.slice(-2);
    basis.push([
      2 * s * t - before[0],
      2 * (s * t1 + slope * t) - before[1],
      2 * (s * t2 + 2 * slope * t1) - before[2],
    ]);
  }
  return basis;
}

/** Σ slope·(that derivative) of each product of one function from every axis. */
function basisRow(pde: Pde, point: ArrayLike<number>, slopes: number[]): Float64Array {
  const along = Array.from(point, (coordinate, axis) => basisAlong(pde, axis, coordinate));
  const count = along[0].length;
  const row = new Float64Array(count ** along.length);
  for (const [place, axes] of [[], ...allDerivatives(along.length)].entries()) {
    if (!slopes[place]) continue;
    const orders = along.map((_, axis) => axes.filter((each) => each === axis).length);
    let products = [slopes[place]];
    for (const [axis, functions] of along.entries()) {
      const longer: number[] = [];
      for (const product of products) for (const values of functions) longer.push(product * values[orders[axis]]);
      products = longer;
    }
    for (let k = 0; k < row.length; k++) row[k] += products[k];
  }
  return row;
}

/** Denser towards the ends of each axis, where a polynomial could otherwise swing between the points. */
function chebyshevPoints(pde: Pde, term: PdeTerm, count: number, random: Random): Float64Array[] {
  const axes = Object.entries(pde.domain);
  const points = pointList(pde, pointsOf(pde.domain, { ...term, points: count }, random));
  return points.map((point, k) =>
    point.map((coordinate, axis) => {
      const [letter, [low, high]] = axes[axis];
      const isFixed = "planes" in term && term.planes[k % term.planes.length]?.axis === axis;
      if (isFixed || pde.periodic.includes(letter)) return coordinate;
      return low + (high - low) * Math.sin((Math.PI * (coordinate - low)) / (2 * (high - low))) ** 2;
    }),
  );
}

function placesOf(pde: Pde, term: PdeTerm, random: Random): { point: ArrayLike<number>; index: number }[] {
  if ("data" in term) {
    const chosen = random.sample(term.data.length, Math.min(term.data.length, ROWS.data));
    return chosen.map((index) => ({ point: term.data[index].point, index }));
  }
  const onAPlane = Object.keys(pde.domain).length === 1 ? 1 : ROWS.condition;
  const count = term.planes.length * onAPlane || ROWS.equation;
  return chebyshevPoints(pde, term, count, random).map((point) => ({ point, index: 0 }));
}

/** A column of the system, with room for the ridge's rows. */
const columnOf = (rows: Float64Array[], j: number, ridge: number[]): Float64Array => {
  const column = new Float64Array(rows.length + ridge.length);
  for (let i = 0; i < rows.length; i++) column[i] = rows[i][j];
  column.set(ridge, rows.length);
  return column;
};

/**
 * Each row holds A's entries and then b's. The first answer minimises ‖Ac − b‖² + RIDGE²·‖c‖². Each other minimises
 * ‖Ac‖² + RIDGE²·‖c − z‖² for a random z, so it is the part of z that A does not see.
 */
function solveRows(rows: Float64Array[], random: Random): Float64Array[] {
  const size = rows[0].length - 1;
  const zeros: number[] = Array(size).fill(0);
  const columns = zeros.map((_, j) => columnOf(rows, j, zeros.with(j, RIDGE)));
  const pulls = Array.from({ length: PULLS }, () =>
    new Float64Array(rows.length + size).map((_, i) => (i < rows.length ? 0 : RIDGE * random.normal())),
  );
  return leastSquares(columns, [columnOf(rows, size, zeros), ...pulls]);
}

/** `scaleOf` gives the size against which a term's residual counts, from its slopes. */
export function sensitivityOf(
  { pde, sampleAt, sizes }: Candidate,
  scaleOf: (term: PdeTerm, slopes: number[]) => number,
  random: Random,
): Sensitivity {
  const firstUnknown = sizes.length - Object.keys(pde.unknowns).length;
  const places = pde.terms.map((term) => placesOf(pde, term, random));
  const rows = pde.terms.flatMap((term, t) => {
    const residual = residualOfTerm(pde, term);
    const linearised = places[t].map(({ point, index }) => {
      const sample = sampleAt(point);
      const slopes = slopesAt(residual, sample, index, sizes);
      return { point, slopes, value: residual(sample, index), scale: scaleOf(term, slopes) };
    });
    const weight = t > 0 && "planes" in term ? CONDITION_WEIGHT : 1;
    // Each point counts against its own scale, so that a small coefficient in one region hides nothing there.
    const least = median(linearised.map(({ scale }) => scale)) / 3 || mean(linearised.map(({ scale }) => scale));
    return linearised.map(({ point, slopes, value, scale }) => {
      const ofUnknowns = slopes.slice(firstUnknown);
      const ofU = basisRow(
        pde,
        point,
        slopes.map((slope) => slope * sizes[0]),
      );
      const row = new Float64Array(ofU.length + ofUnknowns.length + 1);
      row.set(ofU);
      row.set([...ofUnknowns, value], ofU.length);
      const divisor = (Math.max(scale, least) * Math.sqrt(linearised.length)) / weight;
      for (let k = 0; k < row.length; k++) row[k] /= divisor;
      return row;
    });
  });
  const usable = rows.filter((row) => Number.isFinite(norm(row)));
  if (usable.length === 0)
    return { error: Number.NaN, isDetermined: false, freeUnknowns: [], point: places[0][0].point };
  const basis = places[0].map(({ point }) => basisRow(pde, point, [1]));
  const names = Object.keys(pde.unknowns);
  // An unknown's own size says nothing, since it may be 0. Its effect on the residuals is its unit.
  for (let j = basis[0].length; j < basis[0].length + names.length; j++) {
    const effect = norm(columnOf(usable, j, [])) || 1;
    for (const row of usable) row[j] /= effect;
  }
  const solutions = solveRows(usable, random);
  const [errors, ...unseen] = solutions.map((c) => basis.map((row) => Math.abs(dot(row, c))));
  const freedoms = errors.map((_, k) => rootMeanSquare(unseen.map((each) => each[k])));
  // A free change comes with a random factor near 1, and one that is seen shrinks with the square of the ridge.
  const isFree = (changes: number[]): boolean => !(rootMeanSquare(changes) < 1e-2);
  const isDetermined = !isFree(freedoms);
  const freeUnknowns = names.filter((_, k) => isFree(solutions.slice(1).map((c) => c[basis[0].length + k])));
  const largest = isDetermined ? errors : freedoms;
  const { point } = places[0][Math.max(0, largest.indexOf(Math.max(...largest)))];
  return { error: rootMeanSquare(errors), isDetermined, freeUnknowns, point };
}
