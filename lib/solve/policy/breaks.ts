// Where a term jumps or has a kink. No smooth network follows the solution across such a time, so a window ends there.
import { seededRandom } from "../../base/random";
import { jumpWithin } from "../../numerics/jumps";
import { residualOfTerm } from "../../pde/kinds";
import { landmarksOf } from "../../pde/landmarks";
import { placeOf } from "../../pde/place";
import { evenlySpaced, pointList, randomPoints } from "../../pde/points";
import type { Kink, Pde, Plane, RuleTerm } from "../../pde/types";
import { randomValues } from "../../pde/variables";
import { BREAKS, CORNERS } from "./constants";

type Line = (time: number) => number;

const bendAt = (line: Line, at: number, step: number): number =>
  Math.abs(line(at - step) - 2 * line(at) + line(at + step));

/** Whether the second difference there stands out from those beside it. */
function isBrokenAt(line: Line, at: number, step: number): boolean {
  const beside = bendAt(line, at - 3 * step, step) + bendAt(line, at + 3 * step, step);
  return bendAt(line, at, step) > BREAKS.standsOut * (beside + Number.EPSILON * Math.abs(line(at)));
}

function jumpsAt(line: Line, at: number, step: number): boolean {
  const rise = (from: number): number => Math.abs(line(at + (from + 2) * step) - line(at + from * step));
  return rise(-1) > BREAKS.standsOut * (rise(-3) + rise(1));
}

/** For those that no number in the code gives away, as in a square wave. */
function jumpsOn(line: Line, ticks: number[]): number[] {
  const values = ticks.map(line);
  const change = (k: number): number => Math.abs(values[k + 1] - values[k]);
  return ticks.flatMap((tick, k) => {
    const isSuspect = change(k) > 2 * Math.min(change(k - 1), change(k + 1));
    return (isSuspect ? jumpWithin(line, tick, ticks[k + 1])?.[1] : undefined) ?? [];
  });
}

/** Each peak of the second difference is followed to ever shorter steps. */
function kinksOn(line: Line, ticks: number[]): number[] {
  const [low, length] = [ticks[0], ticks[ticks.length - 1] - ticks[0]];
  const bends = ticks.map((tick) => bendAt(line, tick, ticks[1] - low));
  const isPeak = (k: number): boolean =>
    bends[k] > bends[k - 1] && bends[k] >= bends[k + 1] && bends[k] > 2 * (bends[k - 2] + bends[k + 2]);
  return ticks
    .filter((tick, k) => isPeak(k) && bends[k] > BREAKS.standsOut * Number.EPSILON * Math.abs(line(tick)))
    .map((tick) => {
      let at = tick;
      for (let step = (ticks[1] - low) / 2; step > 1e-12 * length; step /= 2)
        at = [at - step, at, at + step].reduce((a, b) => (bendAt(line, b, step) > bendAt(line, a, step) ? b : a));
      return low + length * Number(((at - low) / length).toFixed(10));
    });
}

/** The term's residual along the axis through some of its points, for fields that do not change. */
function linesOf(pde: Pde, term: RuleTerm, axis: number): { points: Float64Array[]; lines: Line[] } {
  const [[letter, [low, high]], random] = [Object.entries(pde.domain)[axis], seededRandom(0, "breaks")];
  const [residual, { holdsAt }] = [residualOfTerm(pde, term), placeOf(pde, term)];
  const values = randomValues(pde, random).map(Math.abs);
  const points = pointList(pde, randomPoints(pde, term, BREAKS.origins, random));
  const lines = points.map(
    (origin): Line =>
      (at) => {
        const point = origin.with(axis, at < low && pde.periodic.includes(letter) ? at + high - low : at);
        return holdsAt(point) ? residual({ point, values }, 0) : 0;
      },
  );
  return { points, lines };
}

function breaksIn(pde: Pde, term: RuleTerm, axis: number, scans: (typeof jumpsOn)[]): number[] {
  const [[low, high], { points, lines }] = [Object.values(pde.domain)[axis], linesOf(pde, term, axis)];
  const [step, ticks] = [BREAKS.step * (high - low), evenlySpaced([low, high], BREAKS.ticks)];
  const candidates = [
    ...landmarksOf(pde.domain, term, points)[axis],
    ...lines.slice(0, BREAKS.scanned).flatMap((line) => scans.flatMap((scan) => scan(line, ticks))),
  ];
  return candidates.flatMap((time) => {
    const broken = lines.filter((line) => isBrokenAt(line, time, step));
    // The edge of a moving source crosses each line at another time.
    if (broken.length < 2) return [];
    // Of the two numbers around a jump, the user has written the shorter.
    const sides = (jumpsAt(broken[0], time, step) && jumpWithin(broken[0], time - step, time + step)) || [time];
    return sides.toSorted((a, b) => String(a).length - String(b).length)[0];
  });
}

/**
 * In ascending order, without the ends of the axis. Only a `thorough` search finds the kinks that no number in the code
 * gives away. An interpolated table has hundreds, which are too many for windows.
 */
export function breaksOf(pde: Pde, axis: number, { thorough = false } = {}): number[] {
  const [low, high] = Object.values(pde.domain)[axis];
  const found = pde.terms.flatMap((term) =>
    term.kind === "measurements" ? [] : breaksIn(pde, term, axis, thorough ? [jumpsOn, kinksOn] : [jumpsOn]),
  );
  const kept = [low];
  const gap = 4 * BREAKS.step * (high - low);
  for (const time of found.sort((a, b) => a - b))
    if (time - kept[kept.length - 1] > gap && high - time > gap) kept.push(time);
  return kept.slice(1);
}

/**
 * Those of the planes across which the state given along `time` is continuous, but not smooth. At a jump or a wall, a
 * logarithm gains nothing over graded points alone.
 */
export function kinksAmong(pde: Pde, planes: Plane[], time: number): Kink[] {
  const starts = pde.terms.filter(
    (term): term is RuleTerm => term.kind === "condition" && term.planes.some(({ axis }) => axis === time),
  );
  return planes.flatMap(({ axis, value }) => {
    const [low, high] = Object.values(pde.domain)[axis];
    const step = BREAKS.step * (high - low);
    const broken = starts
      .flatMap((term) => linesOf(pde, term, axis).lines)
      .filter((line) => isBrokenAt(line, value, step));
    return axis !== time && broken.length > 0 && !broken.some((line) => jumpsAt(line, value, step))
      ? { axis, value, width: CORNERS.kink.width * (high - low) }
      : [];
  });
}
