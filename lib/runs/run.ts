// specification → record: found under its exact name if it exists, and else computed.
import { StorageError, UsageError } from "../base/errors";
import { withHeartbeat } from "../base/heartbeat";
import type { Engine } from "../engines/engine";
import type { Problem } from "../problems/problem";
import { compute } from "./compute";
import { earlierOf } from "./from";
import { isBrief } from "./history";
import type { Run, RunOptions } from "./options";
import { placeRun } from "./placement";
import { budgetOf, enginesOf, problemOf, type RunSpec, warmupsOf } from "./spec";
import { recordsOf } from "./store/store";

export type { Run, RunOptions };

export function storedRun(spec: RunSpec, options: RunOptions): Run | undefined {
  const { out, recorded = [], live, engine = "auto", brief, acceptsBrief = brief } = options;
  if (live) return undefined;
  for (const { record, file } of recordsOf(out === undefined ? recorded : [out, ...recorded], spec, engine)) {
    const { history, iterations } = record.result;
    if (acceptsBrief || !isBrief(history, iterations)) return { ...record, spec, origin: "recorded", file };
  }
  return undefined;
}

/** `storedRun`, where a damaged file is an answer. */
export function lookUpRun(spec: RunSpec, options: RunOptions): Run | StorageError | undefined {
  try {
    return storedRun(spec, options);
  } catch (error) {
    if (error instanceof StorageError) return error;
    throw error;
  }
}

function setUp(spec: RunSpec, engine: Engine, { onProgress }: RunOptions): Problem {
  const budget = budgetOf(spec)?.seconds ?? Number.POSITIVE_INFINITY;
  function onBeat(seconds: number): void {
    onProgress?.({ iteration: 0, iterations: spec.iterations, value: Number.NaN, seconds }, spec);
    if (seconds < budget) return;
    throw new UsageError(
      `Setting up so many points took all of the ${budget} seconds, and nothing was trained. Leave out \`points\`: ` +
        "a few thousand that are drawn anew do as well as millions. Or allow more `seconds`.",
    );
  }
  return withHeartbeat(onBeat, () => problemOf(spec, engine));
}

/** If the warm-up is aborted, that is the run returned. */
export async function findOrCompute(spec: RunSpec, options: RunOptions): Promise<Run> {
  const found = storedRun(spec, options);
  const [warmupSpec] = warmupsOf([spec]);
  const warmup = warmupSpec && (await findOrCompute(warmupSpec, { ...options, live: false, keepsState: false }));
  if (warmup?.result.stop === "aborted") return warmup;
  if (found) return { ...found, warmup };

  const { engine } = await placeRun(spec, options);
  // A network that no GPU engine holds has its record under the CPU's name.
  const isElsewhere = !enginesOf(spec, options.engine).includes(engine.name);
  const foundElsewhere = isElsewhere && storedRun(spec, { ...options, engine: "auto" });
  if (foundElsewhere) return { ...foundElsewhere, warmup };
  const began = performance.now();
  const problem = setUp(spec, engine, options);
  try {
    const start = (warmup ?? earlierOf(spec))?.result.x ?? problem.start;
    // Without a budget of time, runs' seconds are compared as those of their methods.
    const setUpSeconds = budgetOf(spec) ? (performance.now() - began) / 1000 : 0;
    return { ...(await compute(spec, { ...problem, start }, engine, options, setUpSeconds)), warmup };
  } finally {
    problem.dispose?.();
  }
}
