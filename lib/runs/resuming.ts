// A checkpoint holds a method's state and nothing else. With a user's method, that must be checked.
import { types } from "node:util";
import { UsageError } from "../base/errors";
import { asIfStored } from "../base/stored-file";
import { isPlainObject } from "../code/settings";
import { isEqual } from "../numerics/vector";
import { labelOf } from "../optimize/define-method";
import { begin, drive } from "../optimize/driver";
import type { Method, Snapshot } from "../optimize/types";
import type { Problem } from "../problems/problem";
import { methodOf, type RunSpec } from "./spec";

const TRIAL_STEPS = 10;

function faultIn(value: unknown, path: string, within: unknown[]): string | undefined {
  if (value === null || ["number", "string", "boolean"].includes(typeof value) || types.isFloat64Array(value))
    return undefined;
  if (value === undefined) return Array.isArray(within.at(-1)) ? `${path} is undefined` : undefined;
  if (within.includes(value)) return `${path} contains itself`;
  const isList = Array.isArray(value);
  if (!isList && !isPlainObject(value)) return `${path} is a ${Object(value).constructor.name}`;
  const inner = [...within, value];
  for (const [key, part] of isList ? value.entries() : Object.entries(value)) {
    const fault =
      typeof part === "number" ? undefined : faultIn(part, isList ? `${path}[${key}]` : `${path}.${key}`, inner);
    if (fault) return fault;
  }
  return undefined;
}

export function checkStorable(method: Method, state: unknown): void {
  const fault = faultIn(state, "state", []);
  if (!fault) return;
  throw new UsageError(
    `The state of ${labelOf(method)} cannot be stored: ${fault}. It may hold numbers, text, booleans, Float64Arrays, and plain arrays and objects of those.`,
  );
}

/** Whether the first steps are the same if the method is made anew, and its state read back, before each. */
export async function resumesExactly(spec: RunSpec, { objective, start }: Problem): Promise<boolean> {
  if (!spec.method.fingerprint) return true;
  const { seed, iterations: budget } = spec;
  const open = (): Method => methodOf(spec);
  const method = open();
  const stepTo = (iterations: number, by: Method, run: Snapshot): Promise<unknown> =>
    drive(objective, by, run, { iterations, budget, termination: {}, isRecorded: () => false });
  const whole = begin(objective, start, method, seed, budget);
  let broken = begin(objective, start, open(), seed, budget);
  // In turns, so that what the two share outside their states shows too.
  for (let iteration = 1; iteration <= TRIAL_STEPS && whole.iteration === iteration - 1; iteration++) {
    await stepTo(iteration, method, whole);
    broken = asIfStored(broken);
    const hasFailed = await stepTo(iteration, open(), broken).then(
      () => false,
      () => true,
    );
    if (hasFailed || !isEqual(whole.point.x, broken.point.x)) return false;
  }
  return true;
}
