// The error of each field, from the linearised problem in both bases. The network's own changes are many, but training has
// left little of the residual that they can remove. The polynomials owe nothing to the training, but are few, and overshoot
// where they cannot follow the solution. So they count by half, in the logarithm.
import { rootMeanSquare } from "../../numerics/vector";
import { byCopy, copiesOf } from "../../pde/materials";
import type { Point } from "../../pde/shapes/solid";
import type { Pde } from "../../pde/types";
import { placeIn } from "../../pde/variables";
import type { Sample } from "./candidate";
import { type Move, type Spread, totalOf } from "./linearised";

/** The root mean square of each kind of move and of their total, and where it is largest. */
export type FieldMove = Record<keyof Move | "total", { size: number; where: Point }>;

export interface FieldError {
  field: number;
  /** All of it, over the field's root mean square, like `relativeL2`. */
  relative: number;
  /** Over the field's size: what training has left, beyond what the noise of measurements would explain. */
  error: number;
  /** Likewise, what that noise causes, with what the measurements leave open. */
  noise: number;
  where: Point;
}

/** An error counts as unsolved once it is this many times that of the noise. */
const BEYOND_NOISE = 3;

/** An unseen move may shift each measurement by its whole misfit, while in the noise the misfits partly cancel. */
const UNSEEN_BEYOND_NOISE = 10;

const blend = (own: number, polynomial: number): number => Math.max(own, Math.sqrt(own * polynomial));

/** `samples` cover each material evenly. */
export function fieldMoves(pde: Pde, samples: Sample[], spread: Spread): FieldMove[] {
  const found = samples.map(({ point }) => ({ point, moves: spread(point) }));
  return byCopy(pde, found).map((own, field) => {
    const place = placeIn(pde, field);
    const [step, noise, unseen, total] = (["step", "noise", "unseen", undefined] as const).map((kind) => {
      const sizes = own.map(({ moves }) => (kind ? Math.abs(moves[place][kind]) : totalOf(moves[place])));
      return { size: rootMeanSquare(sizes), where: own[Math.max(0, sizes.indexOf(Math.max(...sizes)))].point };
    });
    return { step, noise, unseen, total };
  });
}

/** `sizes` has one for each field. A field's error in one material counts against its size in all. */
export function errorsOf(
  pde: Pde,
  sizes: number[],
  samples: Sample[],
  byPolynomials: FieldMove[],
  byNetwork: FieldMove[] | undefined,
  { smoothed, hasJump }: { smoothed: number[]; hasJump: boolean },
): FieldError[] {
  const values = byCopy(pde, samples).map((own, copy) => own.map((sample) => sample.values[placeIn(pde, copy)]));
  // The polynomials cannot follow a jump. And they have no penalty, so they follow the noise that a smoothed function does not.
  const trust = byNetwork && (hasJump || smoothed.length > 0) ? 0 : 1;
  return byPolynomials.map((polynomial, field) => {
    const copies = copiesOf(pde, field);
    const size = Math.max(...copies.map((copy) => sizes[copy]));
    const magnitude = Math.max(size, rootMeanSquare(copies.flatMap((copy) => values[copy])));
    const step = (trust * polynomial.step.size) / size;
    const noise = (trust * polynomial.noise.size) / size;
    const unsolved = Math.max(0, step - BEYOND_NOISE * noise);
    const { where } = polynomial.step;
    const own = byNetwork?.[field];
    if (!own) return { field, relative: (Math.hypot(step, noise) * size) / magnitude, error: unsolved, noise, where };

    const [ownTotal, ownStep, ownNoise, unseen] = [own.total, own.step, own.noise, own.unseen].map(
      (move) => move.size / size,
    );
    const relative = (blend(ownTotal, Math.hypot(step, noise)) * size) / magnitude;
    // Where a smoothed function would move under the check's weaker penalty is its uncertainty, and no want of training.
    if (smoothed.includes(field)) return { field, relative, error: 0, noise: ownTotal, where: own.total.where };
    const unexplained = unseen > UNSEEN_BEYOND_NOISE * Math.max(ownNoise, noise) ? unseen : 0;
    return {
      field,
      relative,
      error: Math.max(Math.hypot(ownStep, unexplained) - BEYOND_NOISE * ownNoise, unsolved),
      noise: blend(Math.hypot(ownNoise, unseen), noise),
      where: unsolved > ownTotal ? where : own.total.where,
    };
  });
}
