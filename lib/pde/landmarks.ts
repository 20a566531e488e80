// Where along each axis a term's function may do something sudden. No grid finds a pulse that is short enough, but the
// function's own code says where it is: at the roots of its comparisons, and at the numbers that meet its coordinates.
import { coefficient, partsOf, u } from "../autodiff/expression";
import { overloaded } from "../autodiff/trace/overload";
import type { Callable } from "../autodiff/trace/runtime";
import { numbersIn, readerOf, Traced } from "../autodiff/trace/traced";
import { MAX_FORKS, recording } from "./survey";
import type { Domain, RuleTerm } from "./types";

/** On each axis. A function with more is a table, and no list of pulses. */
const MAX_LANDMARKS = 24;

/** For each axis, the values within it. The function is followed along the ways that `points` take through it. */
export function landmarksOf(domain: Domain, { rule }: RuleTerm, points: Float64Array[]): number[][] {
  const intervals = Object.values(domain);
  const [roots, numbers] = [intervals.map(() => new Set<number>()), new Set<number>()];
  let [here, forks] = [points[0], 0];
  function fork(known: Traced, sides: unknown[]): unknown {
    if (++forks > MAX_FORKS) throw new Error("It does not end.");
    for (const number of numbersIn(known)) numbers.add(number);
    const [left, right] = sides.map(readerOf);
    const gap = (point: Float64Array): number => Number(left(point)) - Number(right(point));
    for (const [axis, [low, high]] of sides.length === 2 ? intervals.entries() : []) {
      // The secant, which is exact for a gap that is linear nearby.
      const step = 1e-3 * (high - low);
      const root = here[axis] - (step * gap(here)) / (gap(here.with(axis, here[axis] + step)) - gap(here));
      roots[axis].add(low + (high - low) * Number(((root - low) / (high - low)).toFixed(10)));
    }
    return readerOf(known)(here);
  }
  const run: Callable = overloaded("of" in rule ? rule.value : rule.residual, fork, true);
  for (const point of points) {
    [here, forks] = [point, 0];
    const coordinates = Object.keys(domain).map((name, axis) => [
      name,
      new Traced(
        coefficient((at) => at[axis]),
        point,
      ),
    ]);
    try {
      const results = [run(recording(Object.fromEntries(coordinates), new Traced(u, point), new Set()))].flat();
      const parts = results.flatMap((result) => (result instanceof Traced ? partsOf(result.expression) : []));
      for (const number of parts.flatMap((part) => numbersIn(new Traced(part)))) numbers.add(number);
    } catch {
      // What cannot be followed is left to the grid.
    }
    if (forks === 0) break;
  }
  return intervals.map(([low, high], axis) =>
    // t − 3 is also written t + −3.
    [...new Set([...roots[axis], ...numbers, ...[...numbers].map((number) => -number)])]
      // At an end there may be a singular coefficient, which is no pulse.
      .filter((value) => value > low && value < high)
      .slice(0, MAX_LANDMARKS),
  );
}
