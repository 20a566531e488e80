// request → specification, with the precision settled and with all that can be refused or warned of before any work.
import { setImmediate } from "node:timers/promises";
import { UsageError, warnOnce } from "../base/errors";
import { plannedEngine } from "../engines/choose";
import { kernelEngine } from "../engines/kernel";
import { type loadDefinition, problemLoader } from "../problems/catalog";
import { specFrom } from "./from";
import { type RunOptions, storedRun } from "./run";
import { definitionOf, isOnOwnCode, type RunRequest, type RunSpec, specOf } from "./spec";

export interface PlanOptions extends RunOptions {
  /** Whether a run is known although it has no record. */
  isKnown?(spec: RunSpec): boolean;
  load?: typeof loadDefinition;
  /** Called between two requests. */
  onPlan?(done: number, total: number): void;
}

/** In one list, one grid or one round of a contest. */
export const MAX_RUNS = 10_000;

export function checkRunCount(count: number, subject: string): void {
  if (count > MAX_RUNS)
    throw new UsageError(`${subject} asks for ${count} runs, and the limit is ${MAX_RUNS}. Split it.`);
}

const isStored = (spec: RunSpec, options: PlanOptions): boolean =>
  options.isKnown?.(spec) || storedRun(spec, options) !== undefined;

export function checkList(requests: RunRequest[]): void {
  if (!Array.isArray(requests)) throw new UsageError("This takes a list of requests. Put a single one in [ ].");
  checkRunCount(requests.length, "This list");
}

function residualCountOf(spec: RunSpec): number {
  // The network changes no count, and a huge one takes long to set up.
  const settings = { ...spec.problem.settings, ...(!isOnOwnCode(spec) && { hiddenLayers: 1, width: 4 }) };
  const { objective, start, dispose } = definitionOf(spec).create(settings, spec.seed, kernelEngine(), "float64");
  try {
    return objective.squares?.residuals(start).length ?? 0;
  } finally {
    dispose?.();
  }
}

/** It throws if any request is refused, and computes nothing. */
export async function planRuns(requests: RunRequest[], options: PlanOptions): Promise<RunSpec[]> {
  checkList(requests);
  const { engine, threads, load = problemLoader() } = options;
  const specs: RunSpec[] = [];
  for (const request of requests) {
    if (specs.length > 0) {
      options.onPlan?.(specs.length, requests.length);
      // The pause lets that report out, and a stop in.
      await setImmediate();
      options.signal?.throwIfAborted();
    }
    const abilities = await plannedEngine({ engine, threads, precision: request?.precision });
    const spec = (request?.from === undefined ? specOf : specFrom)(request, abilities, load);
    const [definition, { settings }] = [definitionOf(spec), spec.problem];
    try {
      request.method.checkSize?.(definition.size(settings), () => residualCountOf(spec));
    } catch (error) {
      // A larger machine may have computed it.
      if (!isStored(spec, options)) throw error;
    }
    for (const warning of definition.warnings?.(settings, spec.precision) ?? [])
      warnOnce(warning, `${definition.name} ${settings.exactFingerprint}`);
    specs.push(spec);
  }
  return specs;
}

/** Nothing if it is refused, as one that is too large is. */
export const planIfAccepted = (request: RunRequest, options: PlanOptions): Promise<RunSpec | undefined> =>
  planRuns([request], options).then(
    ([spec]) => spec,
    (error) => {
      if (error instanceof UsageError) return undefined;
      throw error;
    },
  );
