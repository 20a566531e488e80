// Runs side by side: one process for each GPU, or else one for each core.
import { type ChildProcess, fork } from "node:child_process";
import { join } from "node:path";
import { usableCores } from "../base/cores";
import { MEMORY_REMEDY, StorageError, UsageError, withoutStack } from "../base/errors";
import { GPU_ENGINES } from "../engines/choose";
import { DeviceError } from "../engines/cuda/failures";
import { type Gpu, visibleGpus } from "../engines/gpus";
import { placeRun } from "./placement";
import { lookUpRun, type Run, type RunOptions } from "./run";
import { definitionOf, type RunSpec, runName, warmupOf } from "./spec";
import { filesOfMethod } from "./stored-method";

export interface Job {
  spec: RunSpec;
  /** The user's file that defines its problem, and those of its method. */
  file?: string;
  methodFiles: string[];
  options: Pick<RunOptions, "out" | "recorded" | "engine" | "brief" | "keepsState" | "threads">;
}

export type Answer = { run: Run } | { name: string; message: string };

export interface WorkerOptions extends RunOptions {
  /** The most processes at once. */
  processes?: number;
}

/** Those that have no record yet, and would be computed on a GPU. */
export async function runsForGpus(specs: RunSpec[], options: RunOptions): Promise<RunSpec[]> {
  if (visibleGpus().length === 0) return [];
  const found: RunSpec[] = [];
  for (const spec of specs.filter((each) => !lookUpRun(each, options))) {
    // A run that cannot be placed fails in its worker, where it stops no other.
    const choice = await placeRun(spec, options).catch(() => undefined);
    if (choice && GPU_ENGINES.includes(choice.engine.name)) found.push(spec);
  }
  return found;
}

const startWorker = (place: NodeJS.ProcessEnv): ChildProcess =>
  fork(join(__dirname, "worker.js"), {
    env: { ...process.env, ...place },
    // The parent has given the warnings about the problem.
    execArgv: ["--no-warnings"],
    serialization: "advanced",
  });

function ask(worker: ChildProcess, job: Job): Promise<Run | Error> {
  return new Promise((resolve) => {
    function died(code: number | null, signal: string | null): void {
      // The system kills a process that takes too much memory, and V8 aborts one whose heap is full.
      const hint =
        signal === "SIGKILL" || signal === "SIGABRT" ? ` It may have run out of memory. ${MEMORY_REMEDY}` : "";
      const ending = signal ?? `exit code ${code}`;
      resolve(withoutStack(new Error(`The process of ${runName(job.spec)} ended with ${ending}.${hint}`)));
    }
    worker.once("exit", died).once("message", (answer: Answer) => {
      worker.off("exit", died);
      if ("run" in answer) {
        // A specification loses its definition on the way between processes.
        const warmup = answer.run.warmup && { ...answer.run.warmup, spec: warmupOf(job.spec) };
        return resolve({ ...answer.run, spec: job.spec, warmup });
      }
      const Kind = [UsageError, StorageError, DeviceError].find(({ name }) => name === answer.name) ?? Error;
      resolve(withoutStack(new Kind(answer.message)));
    });
    worker.send(job, (error) => error && resolve(error));
  });
}

type OnOutcome = (spec: RunSpec, outcome: Run | Error) => void;

/** Reports how each run ended. A failure does not stop the others. On an abort, those under way save a checkpoint. */
export async function workThrough(specs: RunSpec[], options: WorkerOptions, onOutcome: OnOutcome): Promise<void> {
  const onGpus = await runsForGpus(specs, options);
  const onCores = specs.filter((spec) => !onGpus.includes(spec));
  if (onGpus.length > 0) await workOn(visibleGpus(), onGpus, options, onOutcome);
  await workOn([], onCores, options, onOutcome);
}

/** On the cores, if there are no `gpus`. */
async function workOn(
  gpus: Gpu[],
  specs: RunSpec[],
  { signal, processes, out, recorded, engine, brief, keepsState }: WorkerOptions,
  onOutcome: OnOutcome,
): Promise<void> {
  const places: NodeJS.ProcessEnv[] =
    gpus.length > 0
      ? gpus.slice(0, processes).map(({ id }) => ({ CUDA_VISIBLE_DEVICES: id }))
      : Array(processes ?? usableCores()).fill({});
  const queue = specs.values();
  const workers: (ChildProcess | undefined)[] = [];

  async function keepBusy(place: NodeJS.ProcessEnv, slot: number): Promise<void> {
    for (const spec of queue) {
      if (signal?.aborted) return;
      const worker = workers[slot] ?? startWorker(place);
      workers[slot] = worker;
      const options = { out, recorded, engine, brief, keepsState, threads: 1 };
      const outcome = await ask(worker, {
        spec,
        file: definitionOf(spec).file,
        methodFiles: filesOfMethod(spec.method) ?? [],
        options,
      });
      const isInterrupted = !(outcome instanceof Error) && outcome.result.stop === "aborted";
      // The next run gets a process that has not failed or been signalled.
      if (outcome instanceof Error || isInterrupted) dismiss(slot);
      onOutcome(spec, isInterrupted ? new Error("The run was interrupted.") : outcome);
    }
  }

  function dismiss(slot: number): void {
    if (workers[slot]?.connected) workers[slot].disconnect();
    workers[slot] = undefined;
  }

  const interrupt = (): void => {
    for (const worker of workers) worker?.send("abort", () => {});
  };
  signal?.addEventListener("abort", interrupt);
  try {
    await Promise.all(places.map(keepBusy));
  } finally {
    signal?.removeEventListener("abort", interrupt);
    for (const slot of places.keys()) dismiss(slot);
  }
}
