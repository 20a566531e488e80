import { UsageError } from "../base/errors";
import { beat } from "../base/heartbeat";
import { type Random, seededRandom } from "../base/random";
import { split } from "../numerics/vector";
import { placeOf } from "./place";
import type { Domain, Geometry, Location } from "./types";

/** Far more than any place needs that passed its survey. */
const MAX_TRIES = 1_000_000;

/** [point][axis], uniformly random. */
export function randomPoints(geometry: Geometry, location: Location, count: number, random: Random): Float64Array {
  const [axes, { attempt }] = [Object.keys(geometry.domain).length, placeOf(geometry, location)];
  function draw(k: number): number[] {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const point = attempt(k, random);
      if (point) return point;
    }
    throw new UsageError("A condition has lost its points. Its where must give the same answers every time.");
  }
  const points = new Float64Array(count * axes);
  for (let k = 0; k < count; k++) {
    beat(k);
    points.set(draw(k), k * axes);
  }
  return points;
}

/** Of each coordinate from one point of a lattice to the next. No two are rational multiples of each other. */
const STRIDES = [(Math.sqrt(5) - 1) / 2, ...[2, 3, 11, 17, 6, 7].map(Math.sqrt)];

/**
 * A shifted rank-1 lattice in place of the random numbers. `count` is prime, so each coordinate visits each of as many
 * even ticks once. Points that miss the place are left out, and the directions on a sphere stay random.
 */
export function latticePoints(geometry: Geometry, location: Location, count: number, random: Random): Float64Array[] {
  const { attempt } = placeOf(geometry, location);
  const strides = [1, ...STRIDES.map((stride) => Math.round(stride * count))];
  const shift = random.uniform(0, 1);
  return Array.from({ length: count }, (_, k) => {
    const shares = strides.map((stride) => (((k * stride) % count) + shift) / count);
    return attempt(k, { ...random, uniform: (low, high) => low + (high - low) * (shares.shift() as number) });
  }).flatMap((point) => (point ? Float64Array.from(point) : []));
}

export const pointList = ({ domain }: Geometry, points: Float64Array): Float64Array[] =>
  split(points, Object.keys(domain).length);

/** The whole region. */
export const INTERIOR: Location = { planes: [] };

export const axisLengths = ({ domain }: Geometry): number[] => Object.values(domain).map(([low, high]) => high - low);

/** `count` values from one end to the other. */
export const evenlySpaced = ([low, high]: Domain[string], count: number): number[] =>
  Array.from({ length: count }, (_, k) => low + ((high - low) * k) / (count - 1));

const TICKS_BY_AXIS_COUNT = [1001, 101, 23];
const RANDOM_TEST_POINTS = 10_000;

/** Where errors are measured: a regular grid, or random points where a grid would be too coarse or miss the region. */
export function testGrid(geometry: Geometry): number[][] {
  const intervals = Object.values(geometry.domain);
  if (geometry.region || intervals.length > TICKS_BY_AXIS_COUNT.length) {
    const points = randomPoints(geometry, INTERIOR, RANDOM_TEST_POINTS, seededRandom(0, "test points"));
    return split(points, intervals.length).map((point) => [...point]);
  }
  return intervals.reduce<number[][]>(
    (partial, interval) => {
      const ticks = evenlySpaced(interval, TICKS_BY_AXIS_COUNT[intervals.length - 1]);
      return partial.flatMap((point) => ticks.map((tick) => [...point, tick]));
    },
    [[]],
  );
}
