// No smooth network follows a solution across a time at which a term jumps or has a kink, so a window ends there.
import { RESOLUTION, scan } from "../../pde/scan";
import type { Pde } from "../../pde/types";

/**
 * In ascending order, without the ends of the axis. A kink counts only if a number in the code gives it away, since an
 * interpolated table has hundreds, which are too many for windows.
 */
export function breaksOf(pde: Pde, axis: number): number[] {
  const [low, high] = Object.values(pde.domain)[axis];
  const found = pde.terms
    .flatMap((term) => (term.kind === "measurements" ? [] : scan(pde, term, axis)))
    .filter(({ isShared, jump, isLandmark }) => isShared && (jump > 0 || isLandmark));
  const kept = [low];
  const gap = 4 * RESOLUTION * (high - low);
  for (const { at } of found.sort((a, b) => a.at - b.at))
    if (at - kept[kept.length - 1] > gap && high - at > gap) kept.push(at);
  return kept.slice(1);
}
