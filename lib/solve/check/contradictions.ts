// Where two boundaries meet and give a field different values, as a hot start and a cold wall do, the solution jumps. No
// network can follow that, so its residuals stay large there however accurate it is elsewhere.
import { copyOf } from "../../pde/materials";
import { placeOf } from "../../pde/place";
import { axisLengths } from "../../pde/points";
import { residualAtRest } from "../../pde/scan";
import { type Point, solidOf } from "../../pde/shapes/solid";
import type { Pde, RuleTerm } from "../../pde/types";
import { placeIn, valueCount } from "../../pde/variables";
import type { Candidate } from "./candidate";

/** Of an axis or a shape. The ripples with which a network rounds off a jump end within this. */
const REACH = 0.05;

/** Of the field's size. A network can round off a smaller jump within the usual limits. */
const MIN_JUMP = 0.01;

const BESIDE = 1e-7;

/** One plane, ball or polygon on which a condition gives the values of a field. */
interface Side {
  field: number;
  /** Its nearest point, if that is within reach. */
  nearest(point: Point): number[] | undefined;
  /** Up to its sign. NaN where the condition does not hold. */
  valueAt(point: Point): number;
}

function sidesOf(pde: Pde, term: RuleTerm): Side[] {
  const { rule, planes, on = [], material } = term;
  if (!("of" in rule) || !pde.fields.includes(rule.of)) return [];
  const lengths = axisLengths(pde);
  const { holdsAt } = placeOf(pde, term);
  const onPlanes = planes.map(
    ({ axis, value }): Side["nearest"] =>
      (point) =>
        Math.abs(point[axis] - value) <= REACH * lengths[axis] ? Array.from(point).with(axis, value) : undefined,
  );
  const onShapes = on
    .flatMap((shape) => solidOf(shape, pde.domain).pieces)
    .map(({ axes, surface }): Side["nearest"] => (point) => {
      const { distance, normal } = surface.nearest(axes.map((axis) => point[axis]));
      if (distance > REACH * surface.size) return undefined;
      return [distance, -distance]
        .map((length) => Array.from(point, (value, axis) => value + length * (normal[axes.indexOf(axis)] ?? 0)))
        .find(holdsAt);
    });
  return [...onPlanes, ...onShapes].map((nearest) => ({
    field: copyOf(pde, pde.fields.indexOf(rule.of), material),
    nearest,
    valueAt: residualAtRest(pde, term, Array(valueCount(pde)).fill(0)),
  }));
}

/** Whether a point is within reach of such a corner. */
export function isAtContradiction({ pde, sizes }: Candidate): (point: Point) => boolean {
  const sides = pde.terms.flatMap((term) => (term.kind === "condition" ? sidesOf(pde, term) : []));
  const lengths = axisLengths(pde);
  const middle = Object.values(pde.domain).map(([low, high]) => (low + high) / 2);

  function disagree(one: Side, other: Side, point: Point): boolean {
    const onOne = one.nearest(point);
    const corner = onOne && other.nearest(onOne);
    if (!corner) return false;
    // One function may give the values of both sides, and the corner itself has only one of them.
    const beside = corner.map((value, axis) => value + BESIDE * (middle[axis] - value));
    const [first, second] = [one, other].map(({ nearest }) => nearest(beside));
    if (!first || !second) return false;
    // Two conditions on one plane, or on parallel ones, make no corner.
    const apart = Math.hypot(...first.map((value, axis) => (value - second[axis]) / lengths[axis]));
    const jump = Math.abs(one.valueAt(first) - other.valueAt(second));
    return apart > 0 && apart < 10 * BESIDE && jump > MIN_JUMP * sizes[placeIn(pde, one.field)];
  }
  return (point) =>
    sides.some((one, k) => sides.slice(0, k).some((other) => one.field === other.field && disagree(one, other, point)));
}
