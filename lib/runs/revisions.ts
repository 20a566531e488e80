// Our own methods and the automatic policy may improve. A run of another revision is then no longer served or replayed,
// but its record still opens, and its checkpoint goes on from its weights.

import { methodName } from "../compare/style";
import { begin } from "../optimize/driver";
import type { Snapshot } from "../optimize/types";
import type { Problem } from "../problems/problem";
import { REVISION } from "../solve/policy/constants";
import { definitionOf, methodOf, planOf, type RunSpec, withDefinition } from "./spec";
import type { Revisions, StoredRun } from "./store/formats";

export function revisionsOf(spec: RunSpec): Revisions {
  const plan = planOf(spec);
  return { method: spec.method.revision ?? 1, ...(plan && { policy: plan.revision ?? 1 }) };
}

export const hasTodaysPolicy = (spec: RunSpec): boolean => (revisionsOf(spec).policy ?? REVISION) === REVISION;

export const isOfToday = (spec: RunSpec): boolean =>
  hasTodaysPolicy(spec) && revisionsOf(spec).method === (methodOf(spec).revision ?? 1);

/** Those that are not today's: "revision 1 of the automatic policy (today's is 2)". */
export function describeRevisions(spec: RunSpec, { method, policy = REVISION }: Revisions): string {
  const parts = [
    [method, methodName(spec.method.name), methodOf(spec).revision ?? 1],
    [policy, "the automatic policy", REVISION],
  ];
  return parts
    .flatMap(([then, of, now]) => (then === now ? [] : `revision ${then} of ${of} (today's is ${now})`))
    .join(" and ");
}

export const describeCarryOver = ({ spec, carriedOver }: StoredRun): string =>
  carriedOver
    ? `It was begun under ${describeRevisions(spec, carriedOver)}, and went on from the weights of iteration ${carriedOver.iteration} under today's rules.`
    : "";

/** The same run under each earlier revision, the latest first. */
export function earlierSpecsOf(spec: RunSpec): RunSpec[] {
  const [{ method, policy = 1 }, plan] = [revisionsOf(spec), planOf(spec)];
  const upTo = (last: number): (number | undefined)[] =>
    Array.from({ length: last }, (_, k) => (k < last - 1 ? last - k : undefined));
  const problems = upTo(policy).map((revision) => ({
    ...spec.problem,
    settings: { ...spec.problem.settings, ...(plan && { automatic: { ...plan, revision } }) },
  }));
  const specs = problems.flatMap((problem) =>
    upTo(method).map((revision) => ({ ...spec, problem, method: { ...spec.method, revision } })),
  );
  return specs.slice(1).map((each) => withDefinition(each, definitionOf(spec)));
}

/** It keeps the weights, the counts and the history. The method starts afresh, since its state may have another form. */
export function carriedSnapshot(old: Snapshot, spec: RunSpec, { objective, resampling }: Problem): Snapshot {
  const { iteration, drawnAt } = old;
  if (drawnAt) resampling?.draw(drawnAt.x, drawnAt.iteration);
  const { point, state } = begin(objective, old.point.x, methodOf(spec), spec.seed);
  const best = resampling ? { x: point.x, value: point.value, iteration } : old.best;
  return { ...old, point, state, best, history: old.history.filter((row) => row.iteration < iteration) };
}
