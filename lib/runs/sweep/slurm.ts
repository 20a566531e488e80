// A stage of a sweep as a Slurm job array. Slurm does all the scheduling, and the records are the only results.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { writeAtomically } from "../../base/atomic-write";
import { UsageError } from "../../base/errors";
import { packagePath } from "../../base/paths";
import { problemFinder } from "../../catalog/catalog";
import { perform, stagesOf } from "../perform";
import type { Run, RunOptions } from "../run";
import { definitionOf, type RunSpec, runName, withUneditedDefinition } from "../spec";
import { PLAN } from "../store/formats";
import { readStored, writeStored } from "../store/stored-file";
import type { Executor } from "./sweep";

/** Slurm's default MaxArraySize allows 1,001. Past that, a task takes several runs in turn. */
const MOST_TASKS = 1000;

const NRSAV = packagePath("bin", "nrsav.js");

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

const digestOf = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 12);

/**
 * sbatch reads directives only above the first command, and there are none, so no path can become one. The script
 * opens its own log, since Slurm would expand a % in the path. With `exec`, the run hears SIGTERM and saves itself.
 */
export const batchScript = (stem: string): string => `#!/bin/sh
exec ${[process.execPath, NRSAV, "sweep-task", `${stem}.plan.json`].map(quoted).join(" ")} "$SLURM_ARRAY_TASK_ID" >>${quoted(stem)}".$SLURM_ARRAY_TASK_ID.log" 2>&1
`;

async function slurm(command: string, args: string[], signal?: AbortSignal): Promise<string> {
  try {
    return (await promisify(execFile)(command, args, { signal })).stdout.trim();
  } catch (error) {
    const { code, stdout, stderr } = error as { code?: string | number; stdout?: string; stderr?: string };
    if (code === "ENOENT")
      throw new UsageError(
        `Slurm's ${command} was not found. Run this on a cluster's login node, or leave out --executor.`,
      );
    // With --wait, sbatch prints the job's number and then ends as its worst task did.
    if (signal?.aborted || (command === "sbatch" && stdout?.trim())) return stdout?.trim() ?? "";
    throw new UsageError(`${command} failed: ${stderr?.trim() || (error as Error).message}`);
  }
}

/** `sbatchOptions` go to sbatch as they are, such as "--time=2:00:00". */
export const slurmExecutor =
  (sbatchOptions: string[], announce: (text: string) => void): Executor =>
  async (pending, { out: given, engine = "auto", brief = false, signal }) => {
    mkdirSync(join(given, "slurm"), { recursive: true });
    const out = realpathSync(given);
    const jobName = `nrsav-${digestOf(out)}`;
    const queued = await slurm("squeue", ["--noheader", `--name=${jobName}`, "--format=%F"]);
    if (queued) {
      const jobs = [...new Set(queued.split(/\s+/))].join(" ");
      throw new UsageError(
        `Slurm still has work for ${given}. Run this again when it has ended, or after: scancel ${jobs}`,
      );
    }

    const failures = new Map<string, string>();
    const stages = stagesOf(pending, { out, engine });
    let previous: string | undefined;
    for (const specs of stages) {
      const tasks = Math.min(specs.length, MOST_TASKS);
      const stem = join(out, "slurm", digestOf(specs.map(runName).join()));
      const files = [...new Set(specs.flatMap((spec) => definitionOf(spec).file ?? []))];
      writeStored(`${stem}.plan.json`, PLAN, { out, engine, brief, tasks, specs, files });
      writeAtomically(`${stem}.sh`, batchScript(stem));
      const isLast = specs === stages.at(-1);
      announce(`Submitting an array of ${tasks} as ${jobName}.${isLast ? " It goes on if you stop waiting." : ""}`);
      const ours = ["--parsable", `--job-name=${jobName}`, `--array=0-${tasks - 1}`, "--output=/dev/null", "--chdir=/"];
      const order = [...(previous ? [`--dependency=afterany:${previous}`] : []), ...(isLast ? ["--wait"] : [])];
      [previous] = (await slurm("sbatch", [...sbatchOptions, ...ours, ...order, `${stem}.sh`], signal)).split(";");
      if (signal?.aborted) return new Map();
      for (const [k, spec] of specs.entries())
        failures.set(runName(spec), `Its task left no record. See ${stem}.${k % tasks}.log`);
    }
    return failures;
  };

/** One task of an array. A failure does not stop its other runs. Returns whether all of them have a record. */
export async function runTask(planFile: string, task: number, { signal, threads }: RunOptions): Promise<boolean> {
  const { out, engine, brief, tasks, specs, files = [] } = readStored(planFile, PLAN);
  const find = problemFinder(files);
  async function attempt(spec: RunSpec): Promise<Run> {
    const bound = withUneditedDefinition(spec, find(spec.problem.name, spec.problem.settings));
    return (await perform([bound], { out, engine, brief, threads, signal }))[0];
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
