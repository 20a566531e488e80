// Where a term's function jumps or has a kink along an axis. The fields are held still, so this costs no network.
import { seededRandom } from "../base/random";
import { residualOfTerm } from "./kinds";
import { placeOf } from "./place";
import { evenlySpaced, pointList, randomPoints } from "./points";
import type { Point } from "./shapes/solid";
import { landmarksOf } from "./survey";
import type { Pde, RuleTerm } from "./types";
import { randomValues } from "./variables";

export interface Break {
  /** The coordinate. Of the numbers between the sides of a jump it is the shortest, which the user has written. */
  at: number;
  /** On the first line that is broken there. */
  where: Float64Array;
  /** Whether another is too. The edge of a moving source crosses each line at another place. */
  isShared: boolean;
  /** As a share of the larger side. It is 0 at a kink. */
  jump: number;
  /** Whether a comparison or a number in the code gives it away. */
  isLandmark: boolean;
}

type Read = (point: Point) => number;

type Line = (coordinate: number) => number;

/** Of an axis. Breaks that are closer than a few of these are one. */
export const RESOLUTION = 1e-8;

/** A break is confirmed on any of the lines. The first few are searched, and take the ticks in turn. */
const LINES = { all: 100, searched: 12, ticks: 12_000 };

/** A difference at a break is this many times those beside it. */
const STANDS_OUT = 100;

/** Of a value. A smaller difference between ticks may be rounding. */
const ROUNDING = 1e-12;

const bendAt = (line: Line, at: number, step: number): number =>
  Math.abs(line(at - step) - 2 * line(at) + line(at + step));

function isBrokenAt(line: Line, at: number, step: number): boolean {
  const beside = bendAt(line, at - 3 * step, step) + bendAt(line, at + 3 * step, step);
  return bendAt(line, at, step) > STANDS_OUT * (beside + Number.EPSILON * Math.abs(line(at)));
}

/** The two sides of a jump. Halving an interval towards its larger change leaves that change as it is only at one. */
function jumpWithin(line: Line, from: number, to: number): number[] | undefined {
  const rise = (left: number, right: number): number => Math.abs(line(right) - line(left));
  const least = rise(from, to) / 4;
  let sides = [from, to];
  for (let halving = 0; halving < 40; halving++) {
    const [left, right] = sides;
    const middle = (left + right) / 2;
    sides = rise(left, middle) > rise(middle, right) ? [left, middle] : [middle, right];
    if (!(rise(sides[0], sides[1]) > least)) return undefined;
  }
  return sides;
}

function shortestWithin([left, right]: number[]): number {
  const rounded = Array.from({ length: 40 }, (_, digits) => Number(right.toFixed(digits)));
  return rounded.find((value) => value >= left && value <= right) ?? right;
}

/** Follows a peak of the second difference to ever shorter steps. */
function kinkNear(line: Line, tick: number, spacing: number, shortest: number): number {
  let at = tick;
  for (let step = spacing / 2; step > shortest; step /= 2)
    at = [at - step, at, at + step].reduce((a, b) => (bendAt(line, b, step) > bendAt(line, a, step) ? b : a));
  return at;
}

/** Where a first or a second difference between even ticks stands out from those beside it. */
function suspectsOn(line: Line, ticks: number[], [low, high]: readonly number[]): number[] {
  const values = ticks.map(line);
  const rise = (k: number): number => Math.abs(values[k + 1] - values[k]);
  const bend = (k: number): number => Math.abs(values[k - 1] - 2 * values[k] + values[k + 1]);
  return ticks.flatMap((tick, k) => {
    const rounding = ROUNDING * Math.abs(values[k]);
    const mayJump = rise(k) > rounding + 2 * Math.min(rise(k - 1), rise(k + 1));
    const jump = mayJump ? jumpWithin(line, tick, ticks[k + 1]) : undefined;
    if (jump) return jump[1];
    const isPeak = bend(k) > bend(k - 1) && bend(k) >= bend(k + 1);
    if (!(isPeak && bend(k) > rounding + 2 * (bend(k - 2) + bend(k + 2)))) return [];
    const kink = kinkNear(line, tick, ticks[1] - ticks[0], 1e-12 * (high - low));
    return low + (high - low) * Number(((kink - low) / (high - low)).toFixed(10));
  });
}

/** The term's residual as a function of the point alone, for these `values` of the fields. */
export function residualAtRest(pde: Pde, term: RuleTerm, values: number[], outside = Number.NaN): Read {
  const residual = residualOfTerm(pde, term);
  const { holdsAt } = placeOf(pde, term);
  return (point) => (holdsAt(point) ? residual({ point, values }, 0) : outside);
}

/**
 * The breaks of `read` on lines through the `origins`. Of the ends, only the lower one of a periodic axis can be one.
 * By default it reads 0 where the term does not hold, so the edges of its place are breaks too.
 */
export function scan(
  pde: Pde,
  term: RuleTerm,
  axis: number,
  read = residualAtRest(pde, term, randomValues(pde, seededRandom(0, "breaks")).map(Math.abs), 0),
  origins = pointList(pde, randomPoints(pde, term, LINES.all, seededRandom(0, "lines"))),
): Break[] {
  const [letter, [low, high]] = Object.entries(pde.domain)[axis];
  const isPeriodic = pde.periodic.includes(letter);
  const step = RESOLUTION * (high - low);
  const lines = origins.map(
    (origin): Line =>
      (at) =>
        read(origin.with(axis, at < low && isPeriodic ? at + high - low : at)),
  );
  const searched = lines.slice(0, origins[0].length === 1 ? 1 : LINES.searched);
  const ticks = evenlySpaced([low + step, high - step], LINES.ticks);
  const ticksOf = (line: number): number[] => ticks.filter((_, k) => k % searched.length === line);
  const landmarks = [...landmarksOf(pde.domain, term, origins)[axis], ...(isPeriodic ? [low] : [])];
  const suspects = searched.flatMap((line, k) => suspectsOn(line, ticksOf(k), [low, high]));

  return [...new Set([...landmarks, ...suspects])].flatMap((at) => {
    const first = lines.findIndex((line) => isBrokenAt(line, at, step));
    if (first < 0) return [];
    const line = lines[first];
    const rise = (from: number): number => Math.abs(line(at + (from + 2) * step) - line(at + from * step));
    const isJump = rise(-1) > STANDS_OUT * (rise(-3) + rise(1));
    const sides = (isJump && jumpWithin(line, at - step, at + step)) || [at, at];
    const [before, after] = sides.map(line);
    return {
      at: shortestWithin(sides),
      where: origins[first].with(axis, at),
      isShared: lines.slice(first + 1).some((other) => isBrokenAt(other, at, step)),
      jump: Math.abs(after - before) / Math.max(Math.abs(before), Math.abs(after)) || 0,
      isLandmark: landmarks.includes(at),
    };
  });
}
