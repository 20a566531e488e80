// The error of each field, from the linearised problem as two kinds of function solve it. The network's own changes are
// many, but training has left little of the residual that they can remove. The polynomials owe nothing to the training,
// but are few, and overshoot where they cannot follow the solution. So they count by half, in the logarithm.
import { concatenate, rootMeanSquare } from "../../numerics/vector";
import { byCopy, copiesOf } from "../../pde/materials";
import { placeIn } from "../../pde/variables";
import type { Candidate, Sample } from "./candidate";
import type { Sensitivity } from "./sensitivity";
import { type Findings, type Spread, totalOf } from "./spread";

export interface FieldError {
  field: number;
  /** All of it, over the field's root mean square, like `relativeL2`. */
  relative: number;
  /** Over the field's size: what training has left, beyond what the noise of measurements would explain. */
  unsolved: number;
  /** Likewise, what that noise causes, with what the measurements leave open. */
  noise: number;
  /** Where it is largest. */
  point: ArrayLike<number>;
}

const POINTS = 300;

/** An error counts as unsolved once it is this many times that of the noise. */
const BEYOND_NOISE = 3;

/** An unseen move may shift each measurement by its whole misfit, while in the noise the misfits partly cancel. */
const UNSEEN_BEYOND_NOISE = 10;

const blend = (own: number, polynomial: number): number => Math.max(own, Math.sqrt(own * polynomial));

/** `samples` cover each material evenly. A field's error in one of them counts against its size in all. */
export function errorsOf(
  { pde, sizes }: Candidate,
  samples: Sample[],
  { byField }: Sensitivity,
  spread: Spread | undefined,
  { smoothed, hasJump }: Findings,
): FieldError[] {
  const own = byCopy(pde, samples).map((all) => all.slice(0, POINTS));
  const valuesOf = (copy: number): number[] => own[copy].map(({ values }) => values[placeIn(pde, copy)]);
  return byField.map((found, field) => {
    const [some, copies] = [own[field], copiesOf(pde, field)];
    const size = Math.max(...copies.map((copy) => sizes[placeIn(pde, copy)]));
    const magnitude = Math.max(size, rootMeanSquare(copies.flatMap(valuesOf)));
    const share = sizes[placeIn(pde, field)] / size;
    // The polynomials have no penalty, so they would follow the noise that a smoothed function does not.
    const trust = smoothed.length > 0 && spread ? 0 : 1;
    // Nor can they follow a jump, beside which their error is up to a thousand times the true one.
    const error = hasJump && spread ? 0 : found.error;
    const polynomial = { ...found, error: share * error, noise: share * found.noise };
    const smooth = trust * Math.hypot(polynomial.error, polynomial.noise);
    const unsolved = Math.max(0, polynomial.error - BEYOND_NOISE * polynomial.noise);
    const moves = spread?.(concatenate(some.map(({ point }) => Float64Array.from(point))), field);
    if (!moves) return { ...polynomial, field, unsolved, relative: (smooth * size) / magnitude };
    const total = totalOf(moves);
    const { step, noise, unseen } = moves;
    const [all, ofStep, ofNoise, ofUnseen] = [total, step, noise, unseen].map(
      (move) => rootMeanSquare([...move]) / size,
    );
    const [relative, worst] = [(blend(all, smooth) * size) / magnitude, some[total.indexOf(Math.max(...total))].point];
    // Where a smoothed function would move under the check's weaker penalty is its uncertainty, and no want of training.
    if (smoothed.includes(field)) return { field, relative, unsolved: 0, noise: all, point: worst };
    const unexplained = ofUnseen > UNSEEN_BEYOND_NOISE * Math.max(ofNoise, trust * polynomial.noise) ? ofUnseen : 0;
    return {
      field,
      relative,
      unsolved: Math.max(Math.hypot(ofStep, unexplained) - BEYOND_NOISE * ofNoise, unsolved),
      noise: blend(Math.hypot(ofNoise, ofUnseen), trust * polynomial.noise),
      point: unsolved > all ? polynomial.point : worst,
    };
  });
}
