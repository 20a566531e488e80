// A problem with unknowns may have several solutions: the modes of an eigenproblem, or two rates that can change places.
// The guesses say which one is meant, but training can slide to another. So this solves the problem again by Gauss–Newton
// among polynomials, from the guesses and from each swap of two unknowns. The unknowns are held until the fields have settled,
// which for an eigenproblem is inverse iteration. Measurements count as met where the new fields equal the network's.
import type { Random } from "../../base/random";
import type { Steps } from "../../base/steps";
import { addScaled, norm, times } from "../../numerics/vector";
import { byCopy } from "../../pde/materials";
import { hasMeasurements, type Measurements, type Pde } from "../../pde/types";
import { placeIn, valueCount } from "../../pde/variables";
import { polynomialsOf } from "./basis";
import type { Candidate, Sample } from "./candidate";
import { polynomialProblem, type Row, solverFor } from "./polynomials";

export interface OtherSolution {
  unknowns: number[];
  /** Some values of each field. */
  outline: Measurements[];
}

/** Along each of one, two and three axes. A mode or a fast rate needs more polynomials than the smooth part of an error does. */
const functionsFor = ({ fields }: Pde): number[] => [fields.length <= 3 ? 97 : 49, 13, 6];
const ROWS_FOR_A_FUNCTION = 4;

/** `work` is that of all steps, as rows times columns squared. Only large systems reach it. */
const MOST = { heldSteps: 8, steps: 30, work: 1e10, outlinePoints: 200 };

/** Solutions that are nearer to each other than this are the same. */
const SAME = 1e-2;

/** Of the scaled residuals. A fit must be the same fit, while a mode need only be recognised. */
const TOLERANCE = { measured: 1e-4, otherwise: 1e-2 };

/** Of each field's size. The network's own mode is a fixed point of inverse iteration. */
const DISTURBANCE = 0.3;

/** It counts ratios, except below the smallest guess, so that 0 and signs are no obstacle. */
function distanceFor(guesses: number[]): (one: number[], other: number[]) => number {
  const unit = guesses.some(Boolean) ? Math.min(...guesses.filter(Boolean).map(Math.abs)) : 1;
  return (one, other) => Math.hypot(...one.map((value, k) => Math.asinh(value / unit) - Math.asinh(other[k] / unit)));
}

const swapsOf = (values: number[]): number[][] =>
  values.flatMap((one, i) => values.slice(0, i).map((other, j) => values.with(i, other).with(j, one)));

const missesOf = (rows: Row[]): Float64Array => Float64Array.from(rows, ({ residual, own }) => residual - own);

/** Another solution that is nearer to the guesses, if one shows itself. */
export function* nearerSolution(
  candidate: Candidate,
  samples: Sample[],
  random: Random,
): Steps<OtherSolution | undefined> {
  const { pde } = candidate;
  const found = samples[0].values.slice(valueCount(pde));
  const guesses = Object.values(pde.unknowns);
  const distance = distanceFor(guesses);
  const isNearer = (values: number[]): boolean => distance(values, guesses) < distance(found, guesses) - SAME;
  if (!isNearer(guesses)) return undefined;
  const polynomials = polynomialsOf(pde, functionsFor(pde));
  const first = polynomials.fields.length;
  const inside = (ROWS_FOR_A_FUNCTION * first) / pde.fields.length;
  const { rowsAfter, valuesAfter, rowCount } = polynomialProblem(candidate, samples, polynomials, inside, random);
  const unknownsAfter = (change: Float64Array): number[] => found.map((value, k) => value + change[first + k]);
  let stepsLeft = MOST.work / (rowCount * first ** 2);
  if (stepsLeft < MOST.heldSteps) return undefined;

  /** Nothing unless it settles away from the network's own solution. */
  function* solvedFrom(start: Float64Array): Steps<Float64Array | undefined> {
    let change = start;
    let isHeld = true;
    for (let count = 1; count <= MOST.steps && stepsLeft-- >= 1; count++) {
      const before = unknownsAfter(change);
      if (!(distance(before, found) > SAME)) return undefined;
      yield;
      const rows = rowsAfter(change);
      const size = isHeld ? first : change.length;
      const { solve, units } = solverFor(rows, { first, size });
      const step = new Float64Array(change.length);
      step.set(times(units, solve(missesOf(rows))));
      const strideOf = (length: number): number => distance(unknownsAfter(addScaled(change, -length, step)), before);
      if (!Number.isFinite(norm(step))) return undefined;
      // No step changes the unknowns by more than a factor of e.
      let length = 1;
      while (strideOf(length) > 1) length /= 2;
      const isSettled = !isHeld && strideOf(1) < SAME ** 2;
      change = addScaled(change, -length, step);
      if (isSettled) return change;
      isHeld &&= count < MOST.heldSteps && norm(step) > SAME;
    }
    return undefined;
  }

  const startAt = (unknowns: number[], disturbance: number): Float64Array =>
    Float64Array.from([
      ...polynomials.fields.map(() => (disturbance * random.normal()) / Math.sqrt(first)),
      ...unknowns.map((value, k) => value - found[k]),
    ]);
  // From the guesses, a step may jump across the line on which two rates are equal.
  const swaps = swapsOf(found)
    .filter(isNearer)
    .sort((a, b) => distance(a, guesses) - distance(b, guesses));
  const tolerance = hasMeasurements(pde) ? TOLERANCE.measured : TOLERANCE.otherwise;
  for (const start of [startAt(guesses, DISTURBANCE), ...swaps.map((swap) => startAt(swap, 0))]) {
    const change = yield* solvedFrom(start);
    if (!(change && isNearer(unknownsAfter(change)) && norm(missesOf(rowsAfter(change))) < tolerance)) continue;
    const valuesAt = valuesAfter([change]);
    const outline = byCopy(pde, samples).map((own, field) => ({
      field,
      data: own
        .slice(0, MOST.outlinePoints)
        .map(({ point }) => ({ point: Array.from(point), u: valuesAt(point)[0][placeIn(pde, field)] })),
    }));
    return { unknowns: unknownsAfter(change), outline };
  }
  return undefined;
}
