// No smooth network follows a solution across a time at which a term jumps or has a kink, so a window ends there.
import { RESOLUTION, scan } from "../../pde/scan";
import type { Kink, Pde, Plane } from "../../pde/types";
import { CORNERS } from "./constants";

/**
 * In ascending order, without the ends of the axis. Only a `thorough` list has the kinks that no number in the code
 * gives away. An interpolated table has hundreds, which are too many for windows.
 */
export function breaksOf(pde: Pde, axis: number, { thorough = false } = {}): number[] {
  const [low, high] = Object.values(pde.domain)[axis];
  const found = pde.terms
    .flatMap((term) => (term.kind === "measurements" ? [] : scan(pde, term, axis)))
    .filter(({ isShared, jump, isLandmark }) => isShared && (thorough || jump > 0 || isLandmark));
  const kept = [low];
  const gap = 4 * RESOLUTION * (high - low);
  for (const { at } of found.sort((a, b) => a.at - b.at))
    if (at - kept[kept.length - 1] > gap && high - at > gap) kept.push(at);
  return kept.slice(1);
}

/**
 * Those of the planes across which the state given along `time` is continuous, but not smooth. At a jump or a wall, a
 * logarithm gains nothing over graded points alone.
 */
export function kinksAmong(pde: Pde, planes: Plane[], time: number): Kink[] {
  const starts = pde.terms.flatMap((term) =>
    term.kind === "condition" && term.planes.some(({ axis }) => axis === time) ? term : [],
  );
  return planes.flatMap(({ axis, value }) => {
    const [low, high] = Object.values(pde.domain)[axis];
    const breaks = (axis === time ? [] : starts)
      .flatMap((term) => scan(pde, term, axis))
      .filter(({ at }) => Math.abs(at - value) < RESOLUTION * (high - low));
    const isKink = breaks.length > 0 && breaks.every(({ jump }) => jump === 0);
    return isKink ? { axis, value, width: CORNERS.kink.width * (high - low) } : [];
  });
}
