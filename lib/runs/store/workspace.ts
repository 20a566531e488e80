// Where a reproduction reads and writes, and how it gets its runs.
import { existsSync, renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { formatDuration, progressLine } from "../../display/progress";
import { formatValue } from "../../display/table";
import { describeEnvironment } from "../environment";
import { obtainInTurn, obtainTogether } from "../pool";
import { obtainRun, planRuns, type Run, type RunOptions, storedRun } from "../run";
import type { RunRequest } from "../spec";
import { obtainStudy } from "../study";
import { runLabel } from "../summary/style";
import { gpusInUse } from "../workers";
import type { RunSummary } from "./formats";

/** The project's own records. Nothing here writes to this folder. */
export const COMMITTED_RECORDS = join(__dirname, "..", "..", "..", "data");

/** Where a run is looked for. Those in untimed/ shared the machine, so their seconds mean nothing. */
export const RECORD_FOLDERS = [COMMITTED_RECORDS, join(COMMITTED_RECORDS, "untimed")];

export const COMMITTED_STUDIES = join(COMMITTED_RECORDS, "studies");

export interface Workspace {
  figures: string;
  store: { out: string; recorded?: string[] };
}

/** A fresh reproduction has a folder of its own, so that it sees no older record and can still resume. */
export function workspaceAt(root: string, fresh: boolean): Workspace {
  const store = fresh ? { out: join(root, "runs", "fresh") } : { out: join(root, "runs"), recorded: RECORD_FOLDERS };
  return { figures: join(root, "figures"), store };
}

/** Sets a finished fresh reproduction aside, so that the next starts anew. Returns where it went. */
export function closeFreshRuns(root: string): string | undefined {
  const { out } = workspaceAt(root, true).store;
  if (!existsSync(out)) return undefined;
  const archive = `${out}-${new Date().toISOString().replaceAll(":", "")}`;
  renameSync(out, archive);
  return archive;
}

/** What ran, how it ended, where it came from and what computed it. */
function describeRun({ spec, result, environments, origin, file }: Run): string {
  const shortPath = file && `${basename(dirname(file))}/${basename(file)}`;
  const source =
    origin === "recorded"
      ? `From the record ${shortPath}`
      : `${origin === "resumed" ? "Resumed" : "Computed"} just now`;
  const time = shortPath?.startsWith("untimed/") ? "" : ` in ${formatDuration(result.seconds)}`;
  const outcome = `${result.iterations} iterations${time}, f = ${formatValue(result.value)}`;
  const remark = result.stop === "iterations" ? "" : `\n  ${result.stop}: ${result.message}`;
  return `${runLabel(spec)}, seed ${spec.seed}: ${outcome}.${remark}\n  ${source} (${environments.map(describeEnvironment).join("; ")}).`;
}

/** Obtains a run with a progress line, and then says where it came from. */
export async function reportedRun(request: RunRequest, options: RunOptions): Promise<Run> {
  const line = progressLine();
  const run = await obtainRun(request, {
    ...options,
    onProgress: ({ iteration, iterations, value }, spec) =>
      line.update(runLabel(spec), iteration, iterations, `f = ${formatValue(value)}`),
  });
  line.finish(describeRun(run));
  return run;
}

/** Long runs, each reported: one after another, or side by side if there are several GPUs. It throws if aborted. */
export async function reportedRuns(requests: RunRequest[], options: RunOptions): Promise<Run[]> {
  const specs = await planRuns(requests, options);
  const canShare = specs.length > 1 && !options.live && specs.every(({ precision }) => precision === "float32");
  if (canShare && (await gpusInUse(options.engine, "float32")).length > 1) {
    const line = progressLine();
    const runs = await obtainTogether(requests, {
      ...options,
      onDone: (done, total) => line.update("Runs", done, total),
    });
    line.finish(runs.map(describeRun).join("\n"));
    return runs;
  }
  const runs: Run[] = [];
  for (const request of requests) {
    runs.push(await reportedRun(request, options));
    options.signal?.throwIfAborted();
  }
  return runs;
}

const placesOf = (runs: RunSummary[]): string =>
  [...new Set(runs.flatMap(({ environments }) => environments.map(describeEnvironment)))].join("; ");

/** Computes many short runs afresh under one progress line: one at a time if they are `timed`, else side by side. */
export async function reportedBatch(
  requests: RunRequest[],
  timed: boolean,
  { engine, signal }: RunOptions,
): Promise<Run[]> {
  if (requests.length === 0) return [];
  const line = progressLine();
  const began = performance.now();
  const onDone = (done: number): void => line.update("Runs", done, requests.length);
  onDone(0);
  const runs = await (timed ? obtainInTurn : obtainTogether)(requests, { engine, signal, onDone });
  line.finish(
    `Computed ${runs.length} runs just now, in ${formatDuration((performance.now() - began) / 1000)} (${placesOf(runs)}).`,
  );
  return runs;
}

/** The outcomes of many runs under one progress line. Those that data/studies/ lacks are computed side by side. */
export async function reportedStudy(
  name: string,
  requests: RunRequest[],
  options: Workspace["store"] & Pick<RunOptions, "engine" | "signal">,
): Promise<RunSummary[]> {
  const line = progressLine();
  let missing = 0;
  const runs = await obtainStudy(name, requests, {
    recorded: COMMITTED_STUDIES,
    out: options.out,
    engine: options.engine,
    isRecorded: (spec) => storedRun(spec, options) !== undefined,
    obtain(wanted) {
      missing = wanted.length;
      return obtainTogether(wanted, { ...options, onDone: (done, total) => line.update("Runs", done, total) });
    },
  });
  const rest = missing > 0 ? `, and ${missing} computed or found among the records` : "";
  line.finish(`${runs.length - missing} runs from data/studies/${rest} (${placesOf(runs)}).`);
  return runs;
}
