// The safeguard lets the gradients decide where f cannot, so a run could follow their noise for ever.
import { changeByGradients } from "../noise";
import type { Context, Point } from "../types";

/** Some steps in a row: where they began, and the sum of the falls that their gradients report. */
export interface Stretch {
  from: Point;
  steps: number;
  fall: number;
}

/** Whether the steps that ended at `to` only followed noise. */
export function ledNowhere({ from, fall }: Stretch, to: Point, noise: number, { epsilon }: Context): boolean {
  if (Math.abs(from.value - to.value) > noise) return false;
  // x is kept in float64, so it can creep for ever by less than a float32 objective sees.
  if (to.x.every((xi, i) => Math.abs(xi - from.x[i]) <= 4 * epsilon * Math.abs(xi))) return true;
  // Noisy gradients report a fall at every step. Only real falls add up to the fall from end to end.
  return !(-changeByGradients(from, to) > fall / 2 && fall / 2 < noise);
}
