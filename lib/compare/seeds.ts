// Summaries of runs over their seeds.
import type { Series } from "../display/figure";
import { median } from "../numerics/vector";
import type { HistoryRow } from "../optimize/types";
import type { RunSummary } from "../runs/store/formats";

export type ErrorName = "mse" | "relativeL2";

export const errorOf = (row: HistoryRow | undefined, name: ErrorName): number => row?.metrics?.[name] ?? Number.NaN;

/** The run's last "mse" or "relativeL2". */
export const finalError = ({ result }: RunSummary, name: ErrorName): number => errorOf(result.history.at(-1), name);

export function groupBy<Item, Key>(items: Item[], keyOf: (item: Item) => Key): Item[][] {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** "2 collapsed, 1 ran to the limit" */
export const stopsOf = (runs: Pick<RunSummary, "result">[]): string =>
  groupBy(runs, ({ result }) => result.stop)
    .map((alike) => `${alike.length} ${alike[0].result.stop.replace("iterations", "ran to the limit")}`)
    .join(", ");

/** From the values of all seeds at each place. One seed has no band. */
export function spreadOf(readings: number[][]): Pick<Series, "y" | "band"> {
  const y = readings.map(median);
  if (readings.every((all) => all.length === 1)) return { y };
  return { y, band: { low: readings.map((all) => Math.min(...all)), high: readings.map((all) => Math.max(...all)) } };
}

const PLACES = 120;

/** More than a record has, whose rows are a sample already. */
const LONG_HISTORY = 3 * PLACES;

type Curve = Pick<Series, "x" | "y">;

/** The curve's latest value at each place. Both are in order. */
function readingsAt(places: number[], { x, y }: Curve): number[] {
  let k = 0;
  return places.map((place) => {
    while (x[k + 1] <= place) k++;
    return y[k];
  });
}

/**
 * The median and the range of `read` over the runs, up to the end of the longest or to `until`. Each run gives its latest row at that
 * place, so one that has ended keeps its last value and is never dropped. A long history keeps every place, and so its spikes.
 */
export function medianCurve<Run extends Pick<RunSummary, "result">>(
  runs: Run[],
  along: (row: Run["result"]["history"][number], run: Run) => number,
  read: (row: Run["result"]["history"][number]) => number,
  until = 0,
): Pick<Series, "x" | "y" | "band"> {
  const curves = runs.flatMap((run): Curve | [] => {
    const rows = run.result.history.filter((row) => !Number.isNaN(read(row)));
    return rows.length > 0 ? { x: rows.map((row) => along(row, run)), y: rows.map(read) } : [];
  });
  if (curves.length === 0) return { x: [], y: [] };
  const first = Math.max(...curves.map(({ x }) => x[0]));
  const last = Math.max(until, ...curves.map(({ x }) => x[x.length - 1]));
  const own = [...new Set([...curves.flatMap(({ x }) => x.filter((place) => !(place < first))), last])].sort(
    (a, b) => a - b,
  );
  const even = Array.from({ length: PLACES + 1 }, (_, k) => last - (last - first) * (1 - k / PLACES));
  // Even places between few rows would make a staircase.
  const x = own.length <= PLACES || curves.some(({ x }) => x.length > LONG_HISTORY) ? own : even;
  const readings = curves.map((curve) => readingsAt(x, curve));
  return { x, ...spreadOf(x.map((_, k) => readings.map((values) => values[k]))) };
}
