// `solve` on the hard benchmarks, beside published errors and a classical method.
import { type Row, tableOf, toMarkdown } from "#lib/display/table";
import { median, norm } from "#lib/numerics/vector";
import { solve } from "#lib/solve/solve";
import { HARD, type Hard } from "./hard-problems";
import { THREADS } from "./timing";

const SEEDS = [0, 1, 2];

type At = Record<string, number>;

/** Over all the fields that `truth` has. */
export function relativeL2(truth: At[], axes: string[], found: (point: At, k: number) => At): number {
  const fields = Object.keys(truth[0]).filter((name) => !axes.includes(name));
  const pairs = truth.flatMap((row, k) => {
    const at = found(Object.fromEntries(axes.map((axis) => [axis, row[axis]])), k);
    return fields.map((field) => [at[field] - row[field], row[field]]);
  });
  const [errors, values] = [0, 1].map((column) => Float64Array.from(pairs, (pair) => pair[column]));
  return norm(errors) / norm(values);
}

const secondsSince = (began: number): number => (performance.now() - began) / 1000;

async function rowOf(problem: string, { define, seconds, published, difference, method, truth }: Hard): Promise<Row> {
  const [pde, reference] = [define(), truth(2)];
  const [axes, began] = [Object.keys(pde.domain), performance.now()];
  const coarse = truth(1);
  const classical = `${relativeL2(reference, axes, (_, k) => coarse[k]).toExponential(0)} in ${secondsSince(began).toFixed(1)} s (${method})`;
  const runs = [];
  for (const seed of SEEDS) {
    const start = performance.now();
    const { at, check, attempts } = await solve(pde, {
      engine: "native",
      threads: THREADS,
      seed,
      seconds,
      allowFailure: true,
    });
    runs.push({
      time: secondsSince(start),
      error: relativeL2(reference, axes, (point) => at(point) as At),
      ok: check.ok,
    });
    console.error(problem, seed, JSON.stringify({ ...runs.at(-1), estimate: check.estimatedError, attempts }));
  }
  return {
    problem,
    "our errors": runs.map(({ error, ok }) => `${error.toExponential(1)}${ok ? "" : " (flagged)"}`).join(", "),
    seconds: Math.round(median(runs.map(({ time }) => time))),
    published,
    "not comparable, because": difference ?? "",
    "classical method": method ? classical : "",
  };
}

export async function benchHard(): Promise<string> {
  const rows: Row[] = [];
  for (const [name, hard] of Object.entries(HARD)) rows.push(await rowOf(name, hard));
  return toMarkdown(tableOf(rows));
}
