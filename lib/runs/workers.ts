// Runs side by side: one process for each GPU, or else one for each core.
import { type ChildProcess, fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { MEMORY_REMEDY } from "../base/allocation";
import { StorageError } from "../base/atomic-write";
import { UsageError } from "../base/options";
import { fileOfProblem } from "../catalog/catalog";
import { chooseEngine, type EngineChoice } from "../engines/choose";
import { visibleGpus } from "../engines/tensorflow/gpus";
import type { Precision } from "../optimize/types";
import type { Run, RunOptions } from "./run";
import { type RunSpec, runName } from "./spec";
import type { Answer, Job } from "./worker";

export interface WorkerOptions extends Pick<RunOptions, "out" | "recorded" | "engine" | "brief" | "signal"> {
  /** The most at once. */
  processes?: number;
}

/**
 * The GPUs that runs in this precision would use. With several, each run has a device to itself and its time means
 * as much as if it ran alone.
 */
export async function gpusInUse(engine: EngineChoice | undefined, precision: Precision): Promise<string[]> {
  if (precision === "float64") return [];
  return (await chooseEngine({ engine, precision })).name === "tfjs-gpu" ? visibleGpus().map(({ id }) => id) : [];
}

const startWorker = (place: NodeJS.ProcessEnv): ChildProcess =>
  fork(join(__dirname, "worker.js"), {
    env: { ...process.env, ...place },
    // The parent has given the warnings.
    execArgv: ["--no-warnings"],
    serialization: "advanced",
  });

/** The fault lies in another process, so this one's stack would mislead. */
const withoutStack = (error: Error): Error => Object.assign(error, { stack: `${error.name}: ${error.message}` });

function ask(worker: ChildProcess, job: Job): Promise<Run | Error> {
  return new Promise((resolve) => {
    function died(code: number | null, signal: string | null): void {
      // The system kills a process that takes too much memory, and V8 aborts one whose heap is full.
      const hint =
        signal === "SIGKILL" || signal === "SIGABRT" ? ` It may have run out of memory. ${MEMORY_REMEDY}` : "";
      const error = new Error(
        `The process of ${runName(job.spec)} ended with ${signal ?? `exit code ${code}`}.${hint}`,
      );
      resolve(withoutStack(error));
    }
    worker.once("exit", died).once("message", (answer: Answer) => {
      worker.off("exit", died);
      if ("run" in answer) return resolve(answer.run);
      const Kind = [UsageError, StorageError].find(({ name }) => name === answer.name) ?? Error;
      resolve(withoutStack(new Kind(answer.message)));
    });
    worker.send(job, (error) => error && resolve(error));
  });
}

type OnOutcome = (index: number, outcome: Run | Error) => void;

/** Reports how each run ended. A failure does not stop the others. On an abort, those under way save a checkpoint. */
export async function workThrough(specs: RunSpec[], options: WorkerOptions, onOutcome: OnOutcome): Promise<void> {
  const hasFloat32 = specs.some(({ precision }) => precision === "float32");
  const gpus = hasFloat32 ? await gpusInUse(options.engine, "float32") : [];
  const jobs = [...specs.entries()];
  const onGpus = jobs.filter(([, { precision }]) => gpus.length > 0 && precision === "float32");
  const onCores = jobs.filter(([, { precision }]) => gpus.length === 0 || precision === "float64");
  await workOn(gpus, onGpus, options, onOutcome);
  await workOn([], onCores, options, onOutcome);
}

/** On the cores, if there are no `gpus`. */
async function workOn(
  gpus: string[],
  jobs: [index: number, spec: RunSpec][],
  { signal, processes, ...options }: WorkerOptions,
  onOutcome: OnOutcome,
): Promise<void> {
  const places: NodeJS.ProcessEnv[] =
    gpus.length > 0
      ? gpus.slice(0, processes).map((id) => ({ CUDA_VISIBLE_DEVICES: id }))
      : Array(processes ?? availableParallelism()).fill({});
  const queue = jobs.values();
  const workers: (ChildProcess | undefined)[] = [];

  async function keepBusy(place: NodeJS.ProcessEnv, slot: number): Promise<void> {
    for (const [index, spec] of queue) {
      if (signal?.aborted) return;
      const worker = workers[slot] ?? startWorker(place);
      workers[slot] = worker;
      const outcome = await ask(worker, {
        spec,
        file: fileOfProblem(spec.problem),
        options: { ...options, threads: 1 },
      });
      const isInterrupted = !(outcome instanceof Error) && outcome.result.stop === "aborted";
      // The next run gets a process that has not failed or been signalled.
      if (outcome instanceof Error || isInterrupted) dismiss(slot);
      onOutcome(index, isInterrupted ? new Error("The run was interrupted.") : outcome);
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
