// A run that starts at the last weights of an earlier one. If nothing but its limits differs, it is the same run, and
// goes on. Otherwise it is a new leg, with iterations and counts of its own.
import { inspect } from "node:util";
import { digestOf } from "../base/digest";
import { UsageError } from "../base/errors";
import { isPlainObject, isStandIn } from "../code/settings";
import type { EngineAbilities } from "../engines/engine";
import { labelOf } from "../optimize/define-method";
import { begin } from "../optimize/driver";
import type { Counts, Result, Snapshot } from "../optimize/types";
import type { loadDefinition } from "../problems/catalog";
import type { Problem, ProblemDefinition } from "../problems/problem";
import { isSameLoss } from "./replay";
import { resumesExactly } from "./resuming";
import { definitionOf, methodOf, type RunRequest, type RunSpec, runName, specOf, withoutNonces } from "./spec";
import type { Leg, RunRecord } from "./store/formats";
import { lastSnapshotOf, readRun } from "./store/read";

/** By a specification's `from`. */
const earlierRuns = new WeakMap<object, RunRecord>();

export const earlierOf = ({ from }: RunSpec): RunRecord | undefined => from && earlierRuns.get(from);

export function openEarlier(from: RunRequest["from"]): RunRecord {
  if (typeof from === "string") return readRun(from);
  if (from?.spec && from.result?.x) return from as RunRecord;
  throw new UsageError(
    `from must be a run with its weights, or the path of a record or a checkpoint, and not ${inspect(from, { depth: 0 })}.`,
  );
}

const withoutLimits = (spec: RunSpec): string =>
  runName({ ...withoutNonces(spec), iterations: 0, until: undefined, from: undefined });

export const goesOn = (spec: RunSpec, earlier: RunRecord): boolean =>
  withoutLimits(spec) === withoutLimits(earlier.spec);

/** A PDE has another name in a program than in a file. */
function inheritedSettings(definition: ProblemDefinition, { problem: { name, settings } }: RunSpec): object {
  const isSamePde = definition.fingerprint !== undefined && definition.fingerprint === settings.fingerprint;
  return definition.name === name || isSamePde ? (definition.settingsAfter?.(settings) ?? settings) : {};
}

function checkFit(spec: RunSpec, earlier: RunRecord, given: object): void {
  const { name, settings } = spec.problem;
  const { x, iterations } = earlier.result;
  const size = definitionOf(spec).size(settings);
  if (size !== x.length)
    throw new UsageError(`from has ${x.length} weights, but ${name} has ${size} with these settings.`);
  for (const [key, was] of Object.entries(earlier.spec.problem.settings)) {
    const now = settings[key];
    if (isStandIn(was) && isStandIn(now) && was.fingerprint !== now.fingerprint && !(key in given))
      throw new UsageError(`from had its own ${key}, which no record can hold. Give that setting again.`);
  }
  if (!goesOn(spec, earlier) || spec.iterations > iterations) return;
  throw new UsageError(
    `With the same method, iterations counts from the start of the run, and from has made ${iterations}. For ${spec.iterations} more, give ${iterations + spec.iterations}.`,
  );
}

/** `specOf` for a request that has a `from`. */
export function specFrom(request: RunRequest, engine: EngineAbilities, load: typeof loadDefinition): RunSpec {
  const earlier = openEarlier(request.from);
  const { seed = earlier.spec.seed, settings: given = {}, warmup } = request;
  if (warmup) throw new UsageError("A run with from starts at those weights, so it takes no warmup.");
  const definition = load(request.problem);
  const settings = isPlainObject(given) ? { ...inheritedSettings(definition, earlier.spec), ...given } : given;
  const isKept =
    !request.method?.needsResiduals && definition.precisions(engine, settings).includes(earlier.spec.precision);
  const { precision = isKept ? earlier.spec.precision : undefined } = request;

  const { x, iterations: iteration } = earlier.result;
  const from = { run: runName(earlier.spec), iteration, weights: digestOf(x.join()) };
  earlierRuns.set(from, earlier);
  const spec = {
    ...specOf({ ...request, settings, seed, precision }, engine, () => definition),
    warmup: earlier.spec.warmup,
    from,
  };
  checkFit(spec, earlier, given);
  return spec;
}

const countsOf = ({ gradients, hessianProducts, sketches, ...optional }: Counts): Counts => ({
  gradients,
  hessianProducts,
  sketches,
  ...(optional.byDifferences && { byDifferences: optional.byDifferences }),
  ...(optional.generalProducts && { generalProducts: optional.generalProducts }),
  ...(optional.operatorCalls && { operatorCalls: optional.operatorCalls }),
});

export function legsBefore(spec: RunSpec): Leg[] | undefined {
  const earlier = earlierOf(spec);
  if (!earlier || goesOn(spec, earlier)) return earlier?.legs;
  const { iterations, seconds } = earlier.result;
  return [...(earlier.legs ?? []), { spec: earlier.spec, iterations, seconds, ...countsOf(earlier.result) }];
}

/** The run's iteration, counts and history, with a method that knows nothing of them. */
function withFreshState(fresh: Snapshot, result: Result, hasSameLoss: boolean): Snapshot {
  const { iterations: iteration, seconds } = result;
  const best = hasSameLoss ? result.best : { ...fresh.best, iteration };
  return { ...fresh, iteration, seconds, counts: countsOf(result), best, history: [...result.history] };
}

/** The first snapshot of a run whose `problem` starts at the weights of its `from`. */
export async function snapshotFrom(spec: RunSpec, problem: Problem, say: (remark: string) => void): Promise<Snapshot> {
  const earlier = earlierOf(spec) as RunRecord;
  const { result, drawnAt } = earlier;
  const { objective, start, resampling } = problem;
  const method = methodOf(spec);
  if (!goesOn(spec, earlier)) return begin(objective, start, method, spec.seed, spec.iterations);

  if (drawnAt) resampling?.draw(drawnAt.x, drawnAt.iteration);
  const hasSameLoss = isSameLoss(objective.valueAndGradient(start.slice()).value, result.value, earlier);
  const kept = hasSameLoss ? lastSnapshotOf(earlier) : undefined;
  if (kept && (await resumesExactly(spec, problem))) return kept;
  const cause = hasSameLoss ? "its whole state was not stored" : "the loss at them has changed";
  say(
    `${labelOf(method)} goes on from the weights of iteration ${result.iterations} with a new state, since ${cause}.`,
  );
  return {
    ...withFreshState(begin(objective, start, method, spec.seed, spec.iterations), result, hasSameLoss),
    drawnAt,
  };
}
