// A sweep has no state of its own. What is done is what has a record, so the same command always goes on from there.

import { StorageError } from "../../base/atomic-write";
import type { Row, Table } from "../../display/table";
import type { EngineChoice } from "../../engines/choose";
import { checkOf } from "../../solve/solution";
import { type RunSpec, runName, warmupsOf } from "../spec";
import { type FoundRecord, findRecord } from "../store/store";
import { outcomeOf } from "../summary/outcome";
import { workThrough } from "../workers";
import type { Grid } from "./grid";

export interface SweepOptions {
  out: string;
  engine?: EngineChoice;
  brief?: boolean;
  signal?: AbortSignal;
}

/** Computes the stages in order. It returns what it knows of the failures, by the run's name. */
export type Executor = (stages: RunSpec[][], options: SweepOptions) => Promise<Map<string, string>>;

export const localExecutor =
  (processes: number | undefined, onDone: (done: number, total: number) => void): Executor =>
  async (stages, options) => {
    const failures = new Map<string, string>();
    const total = stages.flat().length;
    let done = 0;
    for (const specs of stages) {
      await workThrough(specs, { ...options, processes }, (index, outcome) => {
        if (options.signal?.aborted) return;
        if (outcome instanceof Error) failures.set(runName(specs[index]), outcome.message);
        onDone(++done, total);
      });
    }
    return failures;
  };

function lookUp(spec: RunSpec, { out, engine }: SweepOptions): FoundRecord | StorageError | undefined {
  try {
    return findRecord([out], spec, engine);
  } catch (error) {
    if (error instanceof StorageError) return error;
    throw error;
  }
}

/** What has no record yet. Warm-ups go first, each once, so that the runs that share one start from the same point. */
export function pendingStages({ specs }: Grid, options: SweepOptions): RunSpec[][] {
  const isPending = (spec: RunSpec): boolean => lookUp(spec, options) === undefined;
  // Seed by seed, so that a process can keep the problem that it has built, and early results cover every method.
  const runs = specs.filter(isPending).sort((a, b) => a.seed - b.seed);
  const warmups = warmupsOf(runs).filter(isPending);
  const early = new Set(warmups.map(runName));
  return [warmups, runs.filter((spec) => !early.has(runName(spec)))].filter((stage) => stage.length > 0);
}

const prefixed = (prefix: string, settings: object): Row =>
  Object.fromEntries(Object.entries(settings).map(([key, value]) => [`${prefix}.${key}`, value]));

function checkCells({ record }: FoundRecord): Row {
  const check = checkOf(record);
  return check ? { "check.ok": String(check.ok), "check.warnings": check.warnings.join(" ") } : {};
}

function resultCells(found: ReturnType<typeof lookUp>, failure: string | undefined): Row {
  if (found instanceof StorageError) return { status: "failed", message: found.message };
  if (found) return { status: "done", ...outcomeOf(found.record), ...checkCells(found), file: found.file };
  return failure === undefined ? { status: "unfinished" } : { status: "failed", message: failure };
}

/** A row for every run of the grid, however it ended. */
export function sweepTable({ name, specs }: Grid, failures: Map<string, string>, options: SweepOptions): Table {
  const parts = specs.map((spec): Row[] => {
    const { problem, method, seed, precision, warmup, iterations } = spec;
    return [
      { sweep: name, problem: problem.name, method: method.name, seed, precision, warmup, maxIterations: iterations },
      prefixed("problem", problem.settings),
      prefixed("method", method.settings),
      resultCells(lookUp(spec, options), failures.get(runName(spec))),
    ];
  });
  const columns = [...new Set(parts[0].flatMap((_, k) => parts.flatMap((row) => Object.keys(row[k]))))];
  const rows: Row[] = parts.map((row) => Object.assign({}, ...row));
  return { columns, values: rows.map((row) => columns.map((column) => row[column])) };
}
