// A sweep has no state of its own. What is done is what has a record, so the same command always goes on from there.
import { StorageError } from "../../base/errors";
import { isStandIn } from "../../code/settings";
import type { Row, Table } from "../../display/table";
import { outcomeOf } from "../outcome";
import { perform } from "../perform";
import { lookUpRun, type Run, type RunOptions } from "../run";
import { type RunSpec, runName } from "../spec";
import type { Grid } from "./grid";

export type SweepOptions = RunOptions & { out: string };

/** Computes the runs. It returns what it knows of the failures, by the run's name. */
export type Executor = (specs: RunSpec[], options: SweepOptions) => Promise<Map<string, string>>;

export const localExecutor =
  (processes: number | undefined, onDone: (done: number, total: number) => void): Executor =>
  async (specs, options) => {
    const failures = new Map<string, string>();
    await perform(specs, {
      ...options,
      share: "all",
      processes,
      onRun: (_, done, total) => onDone(done, total),
      onFailure(spec, { message }, done, total) {
        failures.set(runName(spec), message);
        onDone(done, total);
      },
    });
    return failures;
  };

/** Seed by seed, so that a process can keep the problem that it has built, and early results cover every method. */
export const pendingRuns = ({ specs }: Grid, options: SweepOptions): RunSpec[] =>
  specs.filter((spec) => lookUpRun(spec, options) === undefined).sort((a, b) => a.seed - b.seed);

function cellsFor(column: string, value: unknown): [string, unknown][] {
  if (isStandIn(value))
    return [
      [column, value.name],
      [`${column}.fingerprint`, value.fingerprint],
    ];
  return [[column, typeof value === "object" ? JSON.stringify(value) : value]];
}

const prefixed = (prefix: string, settings: object): Row =>
  Object.fromEntries(Object.entries(settings).flatMap(([key, value]) => cellsFor(`${prefix}.${key}`, value))) as Row;

const flattened = ({ name: _name, nonce: _nonce, settings, ...identity }: RunSpec["problem" | "method"]): object => ({
  ...settings,
  ...identity,
});

/** Further cells of a finished run. */
export type Judge = (run: Run) => Row;

function resultCells(found: ReturnType<typeof lookUpRun>, failure: string | undefined, judge: Judge): Row {
  if (found instanceof StorageError) return { status: "failed", message: found.message };
  if (found) return { status: "done", ...outcomeOf(found), ...judge(found), file: found.file ?? "" };
  return failure === undefined ? { status: "unfinished" } : { status: "failed", message: failure };
}

/** By the columns that every release's `sweepTable` begins with. */
export const isSweepCsv = (text: string): boolean => /^\uFEFF?sweep,problem,method,seed,/.test(text);

/** A row for every run of the grid, however it ended. */
export function sweepTable(
  { name, specs }: Grid,
  failures: Map<string, string>,
  options: SweepOptions,
  judge: Judge,
): Table {
  const parts = specs.map((spec): Row[] => {
    const { problem, method, seed, precision, warmup, iterations } = spec;
    return [
      { sweep: name, problem: problem.name, method: method.name, seed, precision, warmup, maxIterations: iterations },
      prefixed("problem", flattened(problem)),
      prefixed("method", flattened(method)),
      prefixed("until", spec.until ?? {}),
      resultCells(lookUpRun(spec, options), failures.get(runName(spec)), judge),
    ];
  });
  const columns = [...new Set(parts[0].flatMap((_, k) => parts.flatMap((row) => Object.keys(row[k]))))];
  const rows: Row[] = parts.map((row) => Object.assign({}, ...row));
  return { columns, values: rows.map((row) => columns.map((column) => row[column])) };
}
