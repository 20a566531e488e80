// Independent runs that are all needed, computed side by side.
import { obtainRun, planRuns, type Run } from "./run";
import { type RunRequest, type RunSpec, warmupsOf } from "./spec";
import { type WorkerOptions, workThrough } from "./workers";

export interface PoolOptions extends WorkerOptions {
  onDone?: (done: number, total: number) => void;
}

/** One at a time, in this process. It throws if aborted. */
export async function obtainInTurn(requests: RunRequest[], { onDone, ...options }: PoolOptions): Promise<Run[]> {
  // A mistake in the last request must cost no computing.
  await planRuns(requests, options);
  const runs: Run[] = [];
  for (const request of requests) {
    runs.push(await obtainRun(request, options));
    options.signal?.throwIfAborted();
    onDone?.(runs.length, requests.length);
  }
  return runs;
}

/** In the order of `requests`. After an abort or a failure, the runs under way save their checkpoints, and it throws. */
export async function obtainTogether(
  requests: RunRequest[],
  { signal, onDone, ...options }: PoolOptions = {},
): Promise<Run[]> {
  // Functions cannot be sent to another process.
  if (requests.some((request) => typeof request?.problem === "object")) {
    return obtainInTurn(requests, { ...options, signal, onDone });
  }
  const specs = await planRuns(requests, options);
  // Stored warm-ups go first, each once, so that the runs that share one start from the same point.
  const warmups = options.out === undefined ? [] : warmupsOf(specs);

  const failure = new AbortController();
  const stop = signal ? AbortSignal.any([signal, failure.signal]) : failure.signal;
  let done = 0;
  async function obtainAll(batch: RunSpec[]): Promise<Run[]> {
    const runs: Run[] = [];
    await workThrough(batch, { ...options, signal: stop }, (index, outcome) => {
      if (outcome instanceof Error) return failure.abort(outcome);
      runs[index] = outcome;
      onDone?.(++done, warmups.length + specs.length);
    });
    signal?.throwIfAborted();
    failure.signal.throwIfAborted();
    return runs;
  }

  await obtainAll(warmups);
  return obtainAll(specs);
}
