// A kink in the given state is rounded off in a layer that starts infinitely thin. So the network sees the logarithm of the
// distance from it, and has points in every decade of that distance, as a geometrically graded mesh has.
import type { Random } from "../../base/random";
import { axisLengths } from "../../pde/points";
import { RESOLUTION, scan } from "../../pde/scan";
import type { Kink, Pde, Plane } from "../../pde/types";
import { KINKS } from "./constants";
import { type Grading, movingSome } from "./pool";

/** Where the state given along `time` is continuous, but not smooth. At a jump or a wall, the same treatment gains nothing. */
export function kinksOf(pde: Pde, time: number): Kink[] {
  const starts = pde.terms.flatMap((term) =>
    term.kind === "condition" && term.planes.some(({ axis }) => axis === time) ? term : [],
  );
  const kinks = axisLengths(pde).flatMap((length, axis) => {
    const breaks = axis === time ? [] : starts.flatMap((term) => scan(pde, term, axis));
    return breaks.flatMap((each) => {
      const same = breaks.filter(({ at }) => Math.abs(at - each.at) < 4 * RESOLUTION * length);
      const isKink = each === same.find(({ isShared }) => isShared) && same.every(({ jump }) => jump === 0);
      return isKink ? { axis, value: each.at, width: KINKS.width * length } : [];
    });
  });
  return kinks.length <= KINKS.most ? kinks : [];
}

/** Along most axes, a point moves towards the nearest of the planes, to a distance that is uniform in the logarithm. */
export function towardsPlanes(pde: Pde, planes: Plane[], random: Random): Grading {
  const lengths = axisLengths(pde);
  const letters = Object.keys(pde.domain);
  /** As a share of the axis. The shortest way may lead across the ends of a periodic one. */
  function offsetFrom({ axis, value }: Plane, coordinate: number): number {
    const share = (coordinate - value) / lengths[axis];
    return share - (pde.periodic.includes(letters[axis]) ? Math.round(share) : 0);
  }
  function moved(coordinate: number, axis: number): number {
    const offsets = planes.filter((plane) => plane.axis === axis).map((plane) => offsetFrom(plane, coordinate));
    if (offsets.length === 0 || random.uniform(0, 1) >= KINKS.shareOfAxes) return coordinate;
    const offset = offsets.reduce((a, b) => (Math.abs(b) < Math.abs(a) ? b : a));
    const factor = Math.min(1, KINKS.nearest / Math.abs(offset)) ** random.uniform(0, 1);
    return coordinate - (1 - factor) * offset * lengths[axis];
  }
  return movingSome(pde, KINKS.oneIn, 0, (point) => point.map(moved));
}
