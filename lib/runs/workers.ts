// Runs side by side: one process for each GPU, or else one for each core.
import { type ChildProcess, fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { StorageError } from "../atomic-write";
import { UsageError } from "../optimize/options";
import { chooseEngine, type EngineChoice } from "../pinn/engines/choose";
import { visibleGpus } from "../pinn/engines/tfjs/gpus";
import { fileOfProblem } from "../problems/catalog";
import type { Answer, Job } from "./pool-worker";
import type { Run, RunOptions } from "./run";
import { type RunSpec, runName } from "./spec";

export interface WorkerOptions extends Pick<RunOptions, "out" | "recorded" | "engine" | "brief" | "signal"> {
  /** The most at once. */
  processes?: number;
}

/** With several, each run has a device to itself and its time means as much as if it ran alone. */
export async function gpusInUse(engine: EngineChoice | undefined): Promise<string[]> {
  return (await chooseEngine({ engine })).name === "tfjs-gpu" ? visibleGpus().map(({ id }) => id) : [];
}

const startWorker = (place: NodeJS.ProcessEnv): ChildProcess =>
  fork(join(__dirname, "pool-worker.js"), {
    env: { ...process.env, ...place },
    // The parent has given the warning about a slow engine.
    execArgv: ["--no-warnings"],
    serialization: "advanced",
  });

function ask(worker: ChildProcess, job: Job): Promise<Run | Error> {
  return new Promise((resolve) => {
    const died = (code: number | null, signal: string | null): void =>
      resolve(new Error(`The process of ${runName(job.spec)} ended with ${signal ?? `exit code ${code}`}.`));
    worker.once("exit", died).once("message", (answer: Answer) => {
      worker.off("exit", died);
      if ("run" in answer) return resolve(answer.run);
      const Kind = [UsageError, StorageError].find(({ name }) => name === answer.name) ?? Error;
      resolve(new Kind(answer.message));
    });
    worker.send(job, (error) => error && resolve(error));
  });
}

/** Reports how each run ended. A failure does not stop the others. On an abort, those under way save a checkpoint. */
export async function workThrough(
  specs: RunSpec[],
  { signal, processes, ...options }: WorkerOptions,
  onOutcome: (index: number, outcome: Run | Error) => void,
): Promise<void> {
  const gpus = await gpusInUse(options.engine);
  const places: NodeJS.ProcessEnv[] =
    gpus.length > 0
      ? gpus.slice(0, processes).map((id) => ({ CUDA_VISIBLE_DEVICES: id }))
      : Array(processes ?? availableParallelism()).fill({});
  const queue = specs.entries();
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
