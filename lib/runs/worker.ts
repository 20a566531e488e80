// A process of the pool. It answers one job at a time, and ends when its parent lets go of it.
import { problemDefinition } from "../catalog/catalog";
import { obtainRun, type Run, type RunOptions } from "./run";
import { type RunSpec, requestOf } from "./spec";

export interface Job {
  spec: RunSpec;
  /** The user's file that defines its PDE. */
  file?: string;
  options: Pick<RunOptions, "out" | "recorded" | "engine" | "brief" | "threads">;
}

export type Answer = { run: Run } | { name: string; message: string };

const controller = new AbortController();
for (const event of ["SIGINT", "SIGTERM", "disconnect"]) process.on(event, () => controller.abort());

async function work({ spec, file, options }: Job): Promise<Run> {
  if (file) problemDefinition(file).settings(spec.problem.settings);
  return obtainRun(requestOf(spec), { ...options, signal: controller.signal });
}

process.on("message", async (job: Job | "abort") => {
  if (job === "abort") return controller.abort();
  const answer = await work(job).then(
    (run): Answer => ({ run }),
    ({ name, message }: Error): Answer => ({ name, message }),
  );
  if (process.connected) process.send?.(answer);
});
