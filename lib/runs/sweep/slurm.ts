// A stage of a sweep as a Slurm job array. Slurm does all the scheduling, and the records are the only results.

import { existsSync, mkdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../../base/atomic-write";
import { digestOf } from "../../base/digest";
import { UsageError } from "../../base/errors";
import { packagePath } from "../../base/paths";
import { readStored, writeStored } from "../../base/stored-file";
import { problemFinder } from "../../problems/catalog";
import { perform, stagesOf } from "../perform";
import type { Run, RunOptions } from "../run";
import { definitionOf, hasNonce, type RunSpec, runName, withTodaysCode, withUneditedCode } from "../spec";
import { PLAN } from "../store/formats";
import { filesOfMethod } from "../stored-method";
import { type Job, largestArray, onClusters, queuedJobs, submit, taskEnds } from "./cluster";
import { readSbatchOptions, type SbatchOptions } from "./sbatch-options";
import type { Executor } from "./sweep";
import { whyNoRecord } from "./task-failure";

const NRSAV = packagePath("bin", "nrsav.js");

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/**
 * sbatch reads directives only above the first command, and there are none, so no path can become one. The script
 * opens its own log, since not every path can be written as a pattern for Slurm. With `exec`, the run hears SIGTERM
 * and saves itself.
 */
export function batchScript(stem: string, opensLog = true): string {
  const command = [process.execPath, NRSAV, "sweep-task", `${stem}.plan.json`].map(quoted).join(" ");
  return `#!/bin/sh
task=\${SLURM_ARRAY_TASK_ID:-0}
exec ${command} "$task"${opensLog ? ` >>${quoted(stem)}".$task.log" 2>&1` : ""}
`;
}

/** The runs of one stage, which `tasks` share out in turn. Its files' names start with `stem`. */
interface Stage {
  specs: RunSpec[];
  stem: string;
  tasks: number;
  isArray: boolean;
}

function describeStage({ specs, tasks, isArray }: Stage, name: string): string {
  const most = Math.ceil(specs.length / tasks);
  const sharing =
    most > 1 ? ` That is the most tasks allowed, so each does up to ${most} runs within its time limit.` : "";
  return `${isArray ? `an array of ${tasks}` : "one job"} as ${name}.${sharing}`;
}

/** Slurm writes to the task's log too, when it ends the task. It expands no pattern that has a backslash. */
function logOptions({ stem, isArray }: Stage, { output, error, chdir }: SbatchOptions): string[] {
  const given = Object.entries({ output, error, chdir }).flatMap(([name, value]) =>
    value ? `--${name}=${value}` : [],
  );
  if (output || error) return given;
  const log = stem.includes("\\") ? "/dev/null" : `${stem.replaceAll("%", "%%")}.${isArray ? "%a" : 0}.log`;
  return [`--output=${log}`, "--open-mode=append", `--chdir=${chdir ?? "/"}`];
}

/** A later stage follows the one before it, on the cluster that took that one. */
function orderOptions(previous: Job | undefined, { dependency, clusters }: SbatchOptions): string[] {
  // Slurm cannot join "any of" with "all of". The first stage has then waited for both.
  const theirs = previous && dependency?.includes("?") ? undefined : dependency;
  const all = [theirs, previous && `afterany:${previous.id}`].filter(Boolean).join(",");
  return [...(all ? [`--dependency=${all}`] : []), ...onClusters(clusters && (previous?.cluster ?? clusters))];
}

function logsOf({ stem, tasks }: Stage): string[] {
  const files = Array.from({ length: tasks }, (_, task) => `${stem}.${task}.log`);
  return files.map((file) => (existsSync(file) ? readFileSync(file, "utf8") : ""));
}

interface Submission {
  job: Job;
  /** Once the job has ended: for each of its runs, the reason to give if it has no record. */
  failures(): Promise<[run: string, why: string][]>;
}

/** `ownLog` is where the user has sent the output. Undefined if the signal fired first. */
async function submitStage(
  stage: Stage,
  args: string[],
  ownLog: string | undefined,
  signal?: AbortSignal,
): Promise<Submission | undefined> {
  const { specs, stem, tasks } = stage;
  const earlierLengths = logsOf(stage).map(({ length }) => length);
  writeAtomically(`${stem}.sh`, batchScript(stem, !ownLog));
  const job = await submit([...args, `${stem}.sh`], signal);
  if (!job) return undefined;
  const failures = async (): Promise<[string, string][]> => {
    const ends = await taskEnds(job);
    const logs = logsOf(stage).map((log, task) => log.slice(earlierLengths[task]));
    return specs.map(runName).map((run, k) => {
      const task = k % tasks;
      const log = ownLog ? `${ownLog}, for job ${job.id}_${task}` : `${stem}.${task}.log`;
      return [run, `${whyNoRecord(run, ends.get(task), logs[task])}${ownLog || logs[task] ? ` See ${log}` : ""}`];
    });
  };
  return { job, failures };
}

/** `sbatchOptions` are as a user types them, such as "--time=2:00:00". */
export function slurmExecutor(sbatchOptions: string[], announce: (text: string) => void): Executor {
  const theirs = readSbatchOptions(sbatchOptions, (text) => announce(`warning: ${text}`));
  const clusters = theirs.clusters ?? process.env.SBATCH_CLUSTERS;
  return async (pending, { out: given, recorded, engine = "auto", brief = false, signal }) => {
    if (pending.some(hasNonce))
      throw new UsageError(
        "A task cannot find its run again if a file of the grid names an import by a variable. Write the name out.",
      );
    mkdirSync(join(given, "slurm"), { recursive: true });
    const out = realpathSync(given);
    const ownName = `nrsav-${digestOf(out)}`;
    const queued = await queuedJobs(ownName, join(out, "slurm"), clusters);
    if (queued.length > 0) {
      const cancel = ["scancel", ...onClusters(clusters), ...queued].join(" ");
      throw new UsageError(`Slurm still has work for ${given}. Run this again when it has ended, or after: ${cancel}`);
    }

    const [name, largest] = [theirs["job-name"] ?? ownName, await largestArray(clusters)];
    const stages = stagesOf(pending, { out, recorded, engine, brief });
    const submitted: Submission[] = [];
    for (const specs of stages) {
      const tasks = Math.min(specs.length, largest || 1);
      const stage = {
        specs,
        tasks,
        stem: join(out, "slurm", digestOf(specs.map(runName).join())),
        isArray: largest > 0,
      };
      const files = [...new Set(specs.flatMap((spec) => definitionOf(spec).file ?? []))];
      const methodFiles = [...new Set(specs.flatMap((spec) => filesOfMethod(spec.method) ?? []))];
      writeStored(`${stage.stem}.plan.json`, PLAN, { out, recorded, engine, brief, tasks, specs, files, methodFiles });
      const isLast = specs === stages.at(-1);
      announce(`Submitting ${describeStage(stage, name)}${isLast ? " It goes on if you stop waiting." : ""}`);
      const args = [
        `--job-name=${name}`,
        ...(stage.isArray ? [`--array=0-${tasks - 1}${theirs.array ?? ""}`] : []),
        ...logOptions(stage, theirs),
        ...orderOptions(submitted.at(-1)?.job, { ...theirs, clusters }),
        ...(isLast ? ["--wait"] : []),
        // Last, so that sbatch lets them win over any of ours.
        ...theirs.others,
      ];
      const next = await submitStage(stage, args, theirs.error ?? theirs.output, signal);
      if (!next) return new Map();
      submitted.push(next);
    }
    const failures = await Promise.all(submitted.map((each) => each.failures()));
    // Ctrl-C may have ended sbatch before this process heard it, and then the tasks go on.
    return new Map(signal?.aborted ? [] : failures.flat());
  };
}

/** One task of an array. A failure does not stop its other runs. Returns whether all of them have a record. */
export async function runTask(planFile: string, task: number, { signal, threads }: RunOptions): Promise<boolean> {
  const {
    out,
    recorded,
    engine,
    brief,
    tasks,
    specs,
    files = [],
    methodFiles = [],
    trustsFiles,
  } = readStored(planFile, PLAN);
  const find = problemFinder(files);
  async function attempt(spec: RunSpec): Promise<Run> {
    const bound = (trustsFiles ? withTodaysCode : withUneditedCode)(spec, find(spec.problem), methodFiles);
    return (await perform([bound], { out, recorded, engine, brief, threads, signal }))[0];
  }
  const isRecorded = async (spec: RunSpec): Promise<boolean> => {
    const ending = await attempt(spec).catch((error: Error) => error);
    console.error(`${runName(spec)}: ${ending instanceof Error ? ending.message : ending.result.message}`);
    return !(ending instanceof Error) && ending.result.stop !== "aborted";
  };
  let allRecorded = true;
  for (let k = task; k < specs.length; k += tasks)
    allRecorded = !signal?.aborted && (await isRecorded(specs[k])) && allRecorded;
  return allRecorded;
}
