// Where k jumps, k·u_xx is not (k·u_x)_x: it lacks the condition that the flux k·u_x is continuous. A network then solves
// the equation as written, so no residual shows the fault. Only the coefficient does.
import { jumpWithin } from "../../numerics/jumps";
import { residualOfTerm } from "../../pde/kinds";
import { copyOf, fieldNames } from "../../pde/materials";
import { placeOf } from "../../pde/place";
import { evenlySpaced } from "../../pde/points";
import type { PdeTerm } from "../../pde/types";
import { placesAlong } from "../../pde/variables";
import type { Candidate } from "./candidate";

export interface Jump {
  /** The axis along which both the derivative and the jump go. */
  axis: number;
  field: number;
  order: number;
  point: number[];
}

const TICKS = 257;
const SUSPECTS_ON_A_LINE = 3;

/** As a share of the larger side. */
const MIN_JUMP = 1e-3;

const relativeChange = (a: number, b: number): number => Math.abs(a - b) / Math.max(Math.abs(a), Math.abs(b)) || 0;

function breakWithin(read: (place: number) => number, from: number, to: number): number | undefined {
  const sides = jumpWithin(read, from, to);
  return sides && relativeChange(read(sides[0]), read(sides[1])) > MIN_JUMP ? sides[0] : undefined;
}

/** Where the coefficient of the value at `place` jumps along the axis. */
function jumpAlong(
  { pde, sampleAt, sizes }: Candidate,
  term: PdeTerm,
  { axis, place }: Record<"axis" | "place", number>,
  origin: number[],
): number[] | undefined {
  const [[low, high], { holdsAt }, residual] = [
    Object.values(pde.domain)[axis],
    placeOf(pde, term),
    residualOfTerm(pde, term),
  ];
  // A jump on the boundary itself separates nothing.
  const inset = 1e-6 * (high - low);
  const ticks = evenlySpaced([low + inset, high - inset], TICKS);
  const { values } = sampleAt(origin);
  const [above, below] = [1, -1].map((sign) => values.with(place, sign * sizes[place]));
  function coefficient(coordinate: number): number {
    const point = origin.with(axis, coordinate);
    if (!holdsAt(point)) return Number.NaN;
    return residual({ point, values: above }, 0) - residual({ point, values: below }, 0);
  }
  const along = ticks.map(coefficient);
  const changes = along.slice(1).map((value, k) => ({ k, change: relativeChange(along[k], value) }));
  const suspects = changes.filter(({ change }) => change > MIN_JUMP).sort((a, b) => b.change - a.change);
  for (const { k } of suspects.slice(0, SUSPECTS_ON_A_LINE)) {
    const found = breakWithin(coefficient, ticks[k], ticks[k + 1]);
    if (found !== undefined) return origin.with(axis, found);
  }
  return undefined;
}

/** Among the derivatives of the second order or higher, each along one axis. */
export function findJump(candidate: Candidate, term: PdeTerm, origins: number[][]): Jump | undefined {
  const { pde } = candidate;
  const derivatives = origins[0].flatMap((_, axis) =>
    fieldNames(pde).flatMap((_, field) =>
      placesAlong(pde, copyOf(pde, field, term.material), axis).map((place, order) => ({ axis, field, order, place })),
    ),
  );
  for (const derivative of derivatives.filter(({ order }) => order > 1)) {
    for (const origin of origins) {
      const point = jumpAlong(candidate, term, derivative, origin);
      if (point) return { ...derivative, point };
    }
  }
  return undefined;
}
