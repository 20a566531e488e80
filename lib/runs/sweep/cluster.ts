// What a sweep asks of Slurm's commands.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { UsageError } from "../../base/errors";

/** Slurm's default MaxArraySize allows 1,001. */
const MAX_TASKS = 1000;

async function slurm(
  command: string,
  args: string[],
  signal?: AbortSignal,
): Promise<{ stdout: string; stderr?: string }> {
  try {
    return await promisify(execFile)(command, args, { signal, maxBuffer: Infinity });
  } catch (error) {
    const { code, stdout = "", stderr } = error as { code?: string | number; stdout?: string; stderr?: string };
    if (code === "ENOENT")
      throw new UsageError(
        `Slurm's ${command} was not found. Run this on a cluster's login node, or leave out --executor.`,
      );
    // With --wait, sbatch prints the job's number and then ends as its worst task did.
    if (signal?.aborted || (command === "sbatch" && stdout.trim())) return { stdout };
    throw new UsageError(`${command} failed: ${stderr?.trim() || (error as Error).message}`);
  }
}

/** For a command that a cluster may lack or forbid. */
const answerIfAny = async (command: string, args: string[]): Promise<string> =>
  (await slurm(command, args).catch(() => ({ stdout: "" }))).stdout;

/** Without a name, a command goes to the local cluster. */
export const onClusters = (clusters: string | undefined): string[] => (clusters ? [`--clusters=${clusters}`] : []);

/** How many tasks an array may have on each of these clusters. It is 0 where arrays are switched off. */
export async function largestArray(clusters: string | undefined): Promise<number> {
  const names = clusters && clusters !== "all" ? clusters.split(",") : [undefined];
  const settings = await Promise.all(
    names.map((name) => answerIfAny("scontrol", [...onClusters(name), "show", "config"])),
  );
  const limits = [...settings.join("\n").matchAll(/(?:^MaxArraySize|\bmax_array_tasks)\s*=\s*(\d+)/gm)];
  return Math.min(MAX_TASKS, ...limits.map(([, limit]) => Number(limit)));
}

/** The numbers of the unfinished jobs that have this name, and of the user's own whose script is in `folder`. */
export async function queuedJobs(name: string, folder: string, clusters: string | undefined): Promise<string[]> {
  const queue = ["--noheader", ...onClusters(clusters)];
  const { stdout: named } = await slurm("squeue", [...queue, `--name=${name}`, "--format=%F"]);
  const own = await answerIfAny("squeue", [...queue, "--me", "--format=%F %o"]);
  const beforeScripts = own.split(` ${folder}/`).slice(0, -1);
  const lines = [...named.split("\n"), ...beforeScripts.map((text) => text.slice(text.lastIndexOf("\n") + 1))];
  // With --clusters, squeue prints each cluster's name in spite of --noheader.
  return [...new Set(lines.map((line) => line.trim()).filter((line) => /^\d+$/.test(line)))];
}

export interface Job {
  id: string;
  cluster?: string;
}

/** Undefined if the signal fired first. */
export async function submit(args: string[], signal?: AbortSignal): Promise<Job | undefined> {
  const { stdout, stderr = "" } = await slurm("sbatch", ["--parsable", ...args], signal);
  if (signal?.aborted) return undefined;
  const [, id, cluster] = /^(\d+)(?:;(\S+))?\s*$/m.exec(stdout) ?? [];
  if (id) return { id, cluster };
  throw new UsageError(`sbatch gave no job's number. ${stdout}${stderr}`.trim());
}

export interface TaskEnd {
  /** Such as TIMEOUT or FAILED. */
  state: string;
  signal: number;
}

/** By the task's index. The controller forgets a task after some minutes, and not every cluster keeps accounts. */
export async function taskEnds({ id, cluster }: Job): Promise<Map<number, TaskEnd>> {
  const common = ["--noheader", `--jobs=${id}`, ...onClusters(cluster)];
  const [accounted, recent] = await Promise.all([
    answerIfAny("sacct", [...common, "--allocations", "--parsable2", "--format=JobID,State,ExitCode"]),
    answerIfAny("squeue", [...common, "--array", "--states=all", "--Format=JobArrayID:40,State:40,exit_code:20"]),
  ]);
  const ends = new Map<number, TaskEnd>();
  for (const [, task = 0, state, signal] of accounted.matchAll(/^\d+(?:_(\d+))?\|(\w+).*\|\d+:(\d+)/gm))
    ends.set(Number(task), { state, signal: Number(signal) });
  // From 23.02 on it is STATUS:SIGNAL here too. Before, it is one number as wait() gives it, with the signal in its low bits.
  for (const [, task = 0, state, status, signal] of recent.matchAll(/^\d+(?:_(\d+))? +(\w+) +(\d+)(?::(\d+))?/gm))
    if (state !== "COMPLETING") ends.set(Number(task), { state, signal: Number(signal ?? status) & 0x7f });
  return ends;
}
