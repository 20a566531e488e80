// What a notebook's cells call to run things. Each is a thin caller of lib/runs/perform.ts.

import { basename } from "node:path";
import { z } from "zod";
import { interruptSignal } from "../base/interrupt";
import { parseOptions } from "../base/options";
import { remembering } from "../base/remembering";
import { type Contest, type ContestRules, holdContest } from "../compare/contest/contest";
import { describeRun, progressOn, runCounted, withOneLine } from "../compare/report";
import { progressLine } from "../display/progress";
import type { EngineChoice } from "../engines/choose";
import type { Instance } from "../problems/suite/halves";
import { type LoadedProblem, openProblem, type ProblemRequest } from "../runs/load-problem";
import { runAll } from "../runs/perform";
import type { PlanOptions } from "../runs/plan";
import type { Run, RunOptions } from "../runs/run";
import type { RunRequest } from "../runs/spec";
import { halveUntilStable, type StableRuns } from "../runs/stable-step";
import type { RunSummary } from "../runs/store/formats";
import { COMMITTED_CONTESTS, COMMITTED_STUDIES } from "../runs/store/workspace";
import { type StudyOptions, shippedStudy, study } from "../runs/study";
import { loadWithPolicy } from "../solve/policy/problem";
import { mode, workspace } from "./mode";
import { withRunList } from "./run-list";

export type CellRunOptions = Pick<RunOptions, "engine" | "threads" | "live">;

/** Refuses any option but `engine` and the `others`. Their values are checked where they are used. */
function optionsOf<Options extends { engine?: EngineChoice }>(
  owner: string,
  given: Options,
  others: (keyof Options)[],
): Options & { engine: EngineChoice } {
  const shape = Object.fromEntries(["engine", ...others].map((name) => [name, z.unknown().optional()]));
  parseOptions(owner, shape, given);
  return { ...given, engine: given.engine ?? mode.engine };
}

const storedOn = (engine: EngineChoice): PlanOptions & { out: string } => ({
  ...workspace().store,
  load: remembering(loadWithPolicy),
  engine,
  signal: interruptSignal(),
});

/** Uses a record with the same settings if there is one, and says so. Otherwise computes the run and stores it in runs/. */
export const run = async (request: RunRequest, options: CellRunOptions = {}): Promise<Run> =>
  (await runEach([request], options))[0];

/** `run` for each request. Several GPUs share the work. */
export async function runEach(requests: RunRequest[], options: CellRunOptions = {}): Promise<Run[]> {
  const { live, engine, threads } = optionsOf("runEach", options, ["live", "threads"]);
  return withRunList((reporter) =>
    runAll(requests, { ...storedOn(engine), ...reporter, share: "gpus", keepsState: true, live, threads }),
  );
}

/**
 * Any problem that a run can name, as an ordinary objective. Its warm-up is found or stored like any run.
 *
 * @example
 * const { objective, start, metrics } = await loadProblem({ problem: "burgers", seed: 0 });
 * await minimize(objective, start, lbfgs(), { iterations: 100, metrics });
 */
export const loadProblem = async (
  request: ProblemRequest,
  options: Omit<CellRunOptions, "live"> = {},
): Promise<LoadedProblem> => {
  const { engine, threads } = optionsOf("loadProblem", options, ["threads"]);
  const line = progressLine();
  return openProblem(request, {
    ...storedOn(engine),
    threads,
    onProgress: (progress, spec) => progressOn(line, progress, spec),
    onRun: (run) => line.finish(`The warm-up: ${describeRun(run, false)}`),
  });
};

/** `runEach`, where a run that collapses is started again with half the step size. */
export const runUntilStable = (requests: RunRequest[], options?: CellRunOptions): Promise<StableRuns> =>
  halveUntilStable(requests, (round) => runEach(round, options));

/**
 * Computes many short runs live. Unless they are `timed`, they share the machine and their times mean little. With
 * `recorded`, it is `runStudy`: what data/studies/ has is read from there, without weights or curves.
 */
export async function runBatch<Recorded extends boolean = false>(
  requests: RunRequest[],
  options: { timed?: boolean; recorded?: Recorded; engine?: EngineChoice } = {},
): Promise<(Recorded extends false ? Run : RunSummary)[]> {
  const { timed = false, recorded, engine } = optionsOf("runBatch", options, ["timed", "recorded"]);
  const runs = recorded
    ? runStudy("batch", requests, { engine })
    : runCounted(requests, timed, { engine, signal: interruptSignal() });
  return runs as Promise<Run[]>;
}

type Ask = (
  name: string,
  requests: RunRequest[],
  options?: Pick<StudyOptions, "timed" | "brief" | "earlier">,
) => Promise<RunSummary[]>;

/** Lets `work` ask for studies of this folder, and says in one line where all their runs came from. */
async function withStudies<Value>(
  studies: string,
  engine: EngineChoice,
  work: (ask: Ask) => Promise<Value>,
): Promise<Value> {
  let value: Value | undefined;
  await withOneLine(async (reporter) => {
    const all: RunSummary[] = [];
    let missing = 0;
    value = await work(async (name, requests, options) => {
      // A fresh run repeats the two experiments, and not the hours of studies around them.
      const found = await study(name, requests, {
        ...storedOn(engine),
        ...reporter,
        ...options,
        studies,
        fromAnyEngine: mode.fresh,
      });
      all.push(...found.runs);
      missing += found.missing;
      return found.runs;
    });
    const rest = missing > 0 ? `, and ${missing} computed or found among the records` : "";
    return [all, `${all.length - missing} runs read from data/${basename(studies)}/${rest}`];
  });
  return value as Value;
}

/** The outcomes of many runs, without weights or curves. If data/studies/ lacks any, runs/NAME.study.json gets them all. */
export const runStudy = async (
  name: string,
  requests: RunRequest[],
  options: { engine?: EngineChoice } = {},
): Promise<RunSummary[]> =>
  withStudies(COMMITTED_STUDIES, optionsOf("runStudy", options, []).engine, (ask) => ask(name, requests));

/** `runStudy`, where a run that collapses is started again with half the step size, up to twelve times. */
export function studyUntilStable(
  name: string,
  requests: RunRequest[],
  options: { engine?: EngineChoice } = {},
): Promise<StableRuns<RunSummary>> {
  const earlier: RunSummary[] = [];
  const obtain = (round: RunRequest[]): Promise<RunSummary[]> =>
    withStudies(COMMITTED_STUDIES, optionsOf("studyUntilStable", options, []).engine, async (ask) => {
      const runs = await ask(name, round, { earlier });
      earlier.push(...runs);
      return runs;
    });
  return halveUntilStable(requests, obtain, 12);
}

/**
 * Runs each method on each problem until f is near its minimum, with the best step size of a grid for those that need one.
 * What data/contests/ lacks is computed, and goes to runs/NAME-*.study.json.
 *
 * @example
 * const contest = await runContest("mine", suite.small, { untuned: { "L-BFGS": lbfgs, autoRsav }, stepped: { RSAV: rsav } });
 */
export const runContest = (name: string, instances: Instance[], rules: ContestRules): Promise<Contest> =>
  withStudies(COMMITTED_CONTESTS, mode.engine, (ask) =>
    holdContest(instances, rules, (round, requests, timed) =>
      ask(`${name}-${round}`, requests, { timed, brief: true }),
    ),
  );

/** The runs from which the stable step size was chosen. */
export const pilotRecords = (): RunSummary[] => shippedStudy("pilot");
