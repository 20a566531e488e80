// A process that works for another. It answers one job at a time, and ends when its parent lets go of it.
import { endWithParent } from "../base/lifeline";
import { problemLoader } from "../problems/catalog";
import { perform } from "./perform";
import type { Run } from "./run";
import { withUneditedCode } from "./spec";
import type { Answer, Job } from "./workers";

const controller = new AbortController();
for (const event of ["SIGINT", "SIGTERM", "disconnect"]) process.on(event, () => controller.abort());
endWithParent();

const load = problemLoader();

async function work({ spec, file, methodFiles, options }: Job): Promise<Run> {
  const bound = withUneditedCode(spec, load(file ?? spec.problem.name), methodFiles);
  return (await perform([bound], { ...options, signal: controller.signal, onResume: console.error }))[0];
}

process.on("message", async (job: Job | "abort") => {
  if (job === "abort") return controller.abort();
  const answer = await work(job).then(
    (run): Answer => ({ run }),
    ({ name, message }: Error): Answer => ({ name, message }),
  );
  if (process.connected) process.send?.(answer);
});
