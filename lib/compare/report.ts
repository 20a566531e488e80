// What a user sees while runs are made: a line for each long one, or one line for many short ones.
import { basename, dirname } from "node:path";
import { formatDuration, type ProgressLine, progressLine } from "../display/progress";
import { formatValue } from "../display/table";
import type { Progress } from "../optimize/driver";
import { describeEnvironment } from "../runs/environment";
import { type PerformOptions, runAll } from "../runs/perform";
import type { Run, RunOptions } from "../runs/run";
import { budgetOf, type RunRequest, type RunSpec } from "../runs/spec";
import type { RunSummary } from "../runs/store/formats";
import { runLabel } from "./style";

type Reporter = Pick<PerformOptions, "onPlan" | "onProgress" | "onRun">;

const QUIET_MS = 2000;

/** Checking a long list takes a while, and a short one gets no line. */
export function planningOn(line: ProgressLine): NonNullable<Reporter["onPlan"]> {
  const began = performance.now();
  return (done, total) => {
    if (performance.now() - began > QUIET_MS) line.update("Checking the requests", done, total);
  };
}

/** What ran, how it ended, where it came from and what computed it. */
export function describeRun(run: Run, isTimed = true): string {
  const { spec, result, environments, origin, file } = run;
  const shortPath = file && `${basename(dirname(file))}/${basename(file)}`;
  const source =
    origin === "recorded"
      ? `From the record ${shortPath}`
      : `${origin === "resumed" ? "Resumed" : "Computed"} just now`;
  const time = !isTimed || shortPath?.startsWith("untimed/") ? "" : ` in ${formatDuration(result.seconds)}`;
  const outcome = `${result.iterations} iterations${time}, f = ${formatValue(result.value)}`;
  const remark = result.stop === "iterations" ? "" : `\n  ${result.stop}: ${result.message}`;
  return `${runLabel(spec)}, seed ${spec.seed}: ${outcome}.${remark}\n  ${source} (${environments.map(describeEnvironment).join("; ")}).`;
}

export function progressOn(
  line: ProgressLine,
  { iteration, iterations, value, seconds }: Progress,
  spec: RunSpec,
): void {
  const budget = budgetOf(spec);
  const loss = `f = ${formatValue(value)}`;
  if (Number.isNaN(value)) line.say(`Setting up the points: ${formatDuration(seconds)}`);
  else if (budget) line.say(`${budget.label}: ${iteration} iterations in ${formatDuration(seconds)}, ${loss}`);
  else line.update(runLabel(spec), iteration, iterations, loss);
}

/** Each run has a line of progress, which its description then replaces. */
export function lineForEach(describe: (run: Run) => string = describeRun): Reporter {
  let line = progressLine();
  return {
    onPlan: planningOn(line),
    onProgress: (progress, spec) => progressOn(line, progress, spec),
    onRun(run) {
      line.finish(describe(run));
      line = progressLine();
    },
  };
}

/** One line counts the runs that `work` makes. Then it has the summary that `work` gives, and what computed them. */
export async function withOneLine<Outcome extends RunSummary>(
  work: (reporter: Reporter) => Promise<[runs: Outcome[], summary: string]>,
): Promise<Outcome[]> {
  const line = progressLine();
  const [runs, summary] = await work({
    onPlan: planningOn(line),
    onRun: (_, done, total) => line.update("Runs", done, total),
  });
  const places = new Set(runs.flatMap(({ environments }) => environments.map(describeEnvironment)));
  if (runs.length > 0) line.finish(`${summary} (${[...places].join("; ")}).`);
  return runs;
}

/** Computes many short runs: one at a time if they are `timed`, else side by side. */
export const runCounted = (requests: RunRequest[], timed: boolean, { engine, signal }: RunOptions): Promise<Run[]> =>
  withOneLine(async (reporter) => {
    const runs = await runAll(requests, { ...reporter, engine, signal, share: timed ? undefined : "all" });
    return [runs, `${runs.length} runs computed`];
  });
