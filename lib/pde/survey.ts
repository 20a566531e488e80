// What a user's function shows when it is run on stand-ins. Whatever goes wrong here is reported by the tracing proper.
import { coefficient, partsOf, u } from "../autodiff/expression";
import { overloaded } from "../autodiff/trace/overload";
import { type Fork, numbersIn, readerOf, Traced } from "../autodiff/trace/traced";
import type { Domain, NumericFunction, ResidualFunction, RuleTerm } from "./types";
import { namedCoordinates } from "./variables";

export interface Survey {
  /** The names that it takes from its argument, besides the coordinates. */
  names: Set<string>;
  /** The length of its result, if that is a list. */
  parts?: number;
}

const MAX_FORKS = 10_000;

/** On each axis. A function with more is a table, and no list of pulses. */
const MAX_LANDMARKS = 24;

function recording<Value>(known: Record<string, Value>, other: Value, names: Set<string>): Record<string, Value> {
  return new Proxy(known, {
    get(target, name) {
      if (typeof name === "symbol" || name in target) return target[name as string];
      names.add(name);
      return other;
    },
  });
}

/** Follows the way that each point takes through some copies of a function, until one of them gives a result. */
function follow(
  copies: (fork: Fork) => ReturnType<typeof overloaded>[],
  domain: Domain,
  points: Float64Array[],
  constants: Record<string, number>,
  onFork?: (point: Float64Array, ...fork: Parameters<Fork>) => void,
): { names: Set<string>; results: unknown[] } {
  const names = new Set<string>();
  const results: unknown[] = [];
  const coordinates = Object.keys(domain).map((name, axis) => ({ name, value: coefficient((at) => at[axis]) }));
  let here = points[0];
  let forks = 0;
  const runs = copies((known, sides) => {
    if (++forks > MAX_FORKS) throw new Error("It does not end.");
    onFork?.(here, known, sides);
    return readerOf(known)(here);
  });
  for (here of points) {
    forks = 0;
    const known = Object.fromEntries(coordinates.map(({ name, value }) => [name, new Traced(value, here)]));
    for (const run of runs) {
      try {
        results.push(run(recording({ ...constants, ...known }, new Traced(u, here), names)));
        break;
      } catch {
        // See above.
      }
    }
    // It takes the same way at every point.
    if (forks === 0) break;
  }
  return { names, results };
}

export function surveyResidual(
  residual: ResidualFunction,
  domain: Domain,
  points: Float64Array[],
  constants: Record<string, number>,
): Survey {
  // Where a function cannot be followed along one way, it may still be along all at once.
  const { names, results } = follow(
    (fork) => [overloaded(residual, fork), overloaded(residual)],
    domain,
    points,
    constants,
  );
  return { names, parts: results.find(Array.isArray)?.length };
}

export function surveyValue(value: NumericFunction, domain: Domain, points: Float64Array[]): Survey {
  const names = new Set<string>();
  for (const point of points) {
    try {
      value(recording(namedCoordinates(domain)(point), 0.5, names));
    } catch {
      // See above.
    }
  }
  return { names };
}

/**
 * For each axis, where a term's function may do something sudden. No grid finds a pulse that is short enough, but the
 * code says where it is: at the roots of its comparisons, and at the numbers that meet its coordinates.
 */
export function landmarksOf(domain: Domain, { rule }: RuleTerm, points: Float64Array[]): number[][] {
  const intervals = Object.values(domain);
  const roots = intervals.map(() => new Set<number>());
  const numbers = new Set<number>();
  function onFork(here: Float64Array, known: Traced, sides: unknown[]): void {
    for (const number of numbersIn(known)) numbers.add(number);
    const [left, right] = sides.map(readerOf);
    const gap = (point: Float64Array): number => Number(left(point)) - Number(right(point));
    for (const [axis, [low, high]] of sides.length === 2 ? intervals.entries() : []) {
      // The secant, which is exact for a gap that is linear nearby.
      const step = 1e-3 * (high - low);
      const root = here[axis] - (step * gap(here)) / (gap(here.with(axis, here[axis] + step)) - gap(here));
      roots[axis].add(low + (high - low) * Number(((root - low) / (high - low)).toFixed(10)));
    }
  }
  const written = "of" in rule ? rule.value : rule.residual;
  const { results } = follow((fork) => [overloaded(written, fork, true)], domain, points, {}, onFork);
  const parts = results.flat().flatMap((result) => (result instanceof Traced ? partsOf(result.expression) : []));
  for (const number of parts.flatMap((part) => numbersIn(new Traced(part)))) numbers.add(number);
  return intervals.map(([low, high], axis) =>
    // t − 3 is also written t + −3.
    [...new Set([...roots[axis], ...numbers, ...[...numbers].map((number) => -number)])]
      // At an end there may be a singular coefficient, which is no pulse.
      .filter((value) => value > low && value < high)
      .slice(0, MAX_LANDMARKS),
  );
}
