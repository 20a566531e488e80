import type { Random } from "../base/random";
import type { Domain, PdeTerm } from "./types";

/** [point][axis]: the measured points, or uniformly random ones. */
export function pointsOf(domain: Domain, term: PdeTerm, random: Random): Float64Array {
  if ("data" in term) return new Float64Array(term.data.flatMap(({ point }) => point));
  const intervals = Object.values(domain);
  return new Float64Array(term.points * intervals.length).map((_, at) => {
    const axis = at % intervals.length;
    const plane = term.planes[Math.floor(at / intervals.length) % term.planes.length];
    return plane?.axis === axis ? plane.value : random.uniform(...intervals[axis]);
  });
}

/** `count` values from one end to the other. */
export const evenlySpaced = ([low, high]: Domain[string], count: number): number[] =>
  Array.from({ length: count }, (_, k) => low + ((high - low) * k) / (count - 1));

const TICKS_BY_AXIS_COUNT = [1001, 101, 23];

/** The regular grid on which errors are measured. */
export function testGrid(domain: Domain): number[][] {
  const intervals = Object.values(domain);
  return intervals.reduce<number[][]>(
    (partial, interval) => {
      const ticks = evenlySpaced(interval, TICKS_BY_AXIS_COUNT[intervals.length - 1]);
      return partial.flatMap((point) => ticks.map((tick) => [...point, tick]));
    },
    [[]],
  );
}
