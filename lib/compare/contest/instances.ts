// The problems of a contest.
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { UsageError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { shortly } from "../../display/table";
import { OPERATOR } from "../../optimize/operator";
import type { Instance } from "../../problems/suite/halves";

/** Planning a run checks the first three. */
const INSTANCE = {
  problem: z.unknown(),
  settings: z.unknown().default({}),
  seed: z.unknown().default(0),
  operator: OPERATOR,
};

/** It has the seed and the operator where they are needed to tell it from others in `all`. */
export function instanceName({ problem, settings = {}, seed = 0, operator }: Instance, all: Instance[]): string {
  const alike = all.filter((other) => other.problem === problem && isDeepStrictEqual(other.settings ?? {}, settings));
  return [
    typeof problem === "string" ? problem : "name" in problem ? problem.name : "pde",
    ...Object.entries(settings).map(([key, value]) => `${key} = ${shortly(value)}`),
    ...(alike.some((other) => (other.seed ?? 0) !== seed) ? [`seed ${seed}`] : []),
    ...(operator && alike.some((other) => other.operator !== operator) ? [`with ${operator.name}`] : []),
  ].join(", ");
}

export function checkInstances(instances: Instance[]): void {
  if (!Array.isArray(instances) || instances.length === 0)
    throw new UsageError("runContest takes a list of instances, such as suite.small or [{ problem, settings, seed }].");
  const essences = instances.map((each, k) => ({
    operator: undefined,
    ...parseOptions(`runContest: instance ${k}`, INSTANCE, each),
  }));
  const twice = essences.findIndex((own, k) => essences.slice(0, k).some((other) => isDeepStrictEqual(other, own)));
  if (twice >= 0)
    throw new UsageError(`runContest: ${instanceName(instances[twice], instances)} is in the list twice.`);
}
