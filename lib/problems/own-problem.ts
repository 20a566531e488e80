// Any objective as a problem that runs can name.
import { inspect } from "node:util";
import { DEFAULTS, IDENTITY, settingsLike } from "../base/definition";
import { UsageError } from "../base/errors";
import { callback, parseOptions } from "../base/options";
import { normalVector, seededRandom } from "../base/random";
import { addScaled, dot } from "../numerics/vector";
import { checkObjective, createContext } from "../optimize/context";
import { checkStart } from "../optimize/driver";
import type { Objective } from "../optimize/types";
import { fingerprintOf, noteUse } from "../runs/own/fingerprint";
import { codeIn, revivedSettings, storedSettings } from "../runs/own/settings";
import type { Problem, ProblemDefinition } from "./problem";

export interface ProblemInstance {
  objective: Objective;
  start: ArrayLike<number>;
  /** Numbers for each row of the history, such as a test error. */
  metrics?(x: Float64Array): Record<string, number>;
  /** Called when a run has ended. */
  dispose?(): void;
}

export interface OwnProblem<Settings extends object = object> {
  /** Names its records. */
  name: string;
  /** Raise it to compute anew after a change that neither its code nor its first values show. */
  revision?: number;
  /** Every setting, with its default. */
  defaults?: Settings;
  /** The same settings and seed must give the same problem. */
  make(settings: Settings, seed: number): ProblemInstance;
}

const DEFINITION = { ...IDENTITY, defaults: DEFAULTS, make: callback<OwnProblem["make"]>() };

/**
 * A problem of your own. It goes wherever a problem's name goes.
 *
 * @example
 * const bowl = defineProblem({
 *   name: "bowl",
 *   defaults: { n: 10 },
 *   make: ({ n }) => ({ objective: differentiate((x) => x.reduce((sum, xi) => sum + xi * xi, 0)), start: Array(n).fill(1) }),
 * });
 * await runEach([{ problem: bowl, settings: { n: 100 }, method: lbfgs(), iterations: 50 }]);
 */
export const defineProblem = <Settings extends object = Record<never, never>>(
  definition: OwnProblem<Settings>,
): OwnProblem<Settings> => parseOptions("defineProblem", DEFINITION, definition) as OwnProblem<Settings>;

export const isOwnProblem = (value: unknown): value is OwnProblem =>
  typeof value === "object" && typeof (value as OwnProblem | null)?.make === "function";

export function instanceOf({ name, make }: OwnProblem, settings: object, seed: number): Problem {
  const made = make({ ...settings }, seed);
  try {
    if (made instanceof Promise || !made?.objective)
      throw new UsageError(`make must return { objective, start }, and not ${inspect(made, { depth: 0 })}.`);
    checkObjective(made.objective);
    checkStart(made.start);
  } catch (cause) {
    throw new UsageError(`${name}: ${(cause as Error).message}`, { cause });
  }
  function metrics(x: Float64Array): Record<string, number> {
    const values = made.metrics?.(x);
    if (typeof values === "object" && Object.values(values ?? [null]).every((value) => typeof value === "number"))
      return values;
    throw new UsageError(
      `${name}: metrics must return an object of numbers, and not ${inspect(values, { depth: 1 })}.`,
    );
  }
  const { objective, start } = made;
  return {
    objective,
    start: new Float64Array(start),
    threads: 1,
    metrics: made.metrics && metrics,
    dispose: () => made.dispose?.(),
  };
}

/** A few numbers that show data which the code does not, such as a file that `make` reads. */
function readingsOf({ objective, start, metrics }: Problem): string[] {
  const random = seededRandom(0, "fingerprint");
  const [context, direction] = [createContext(objective, random), normalVector(start.length, random)];
  function at(x: Float64Array): number[] {
    const { value, gradient } = context.evaluate(x);
    return [dot(x, direction), value, dot(gradient, direction), ...Object.values(metrics?.(x.slice()) ?? {})];
  }
  const readings = at(start);
  try {
    // At a start of zeros, most data drop out.
    readings.push(...at(addScaled(start, 1e-3, direction.map(Math.abs))));
  } catch {
    // The start lies at the edge of the domain.
  }
  return readings.map((reading) => reading.toPrecision(12));
}

type Survey = Pick<Objective, "precision"> & { size: number; hasResiduals: boolean; dataFingerprint: string };

export function ownProblem(name: string, given: OwnProblem): Omit<ProblemDefinition, "origin"> {
  const own = defineProblem(given);
  const fingerprint = fingerprintOf(own);
  /** The settings that no record can hold, with their fingerprints. */
  const values = new Map(codeIn(own.defaults).map((value) => [value, fingerprintOf(value)]));
  function parse(settings: unknown): object {
    const parsed = settingsLike(
      name,
      own.defaults ?? {},
      typeof settings === "object" && settings ? revivedSettings({ ...settings }, [...values.keys()]) : settings,
    );
    for (const value of codeIn(parsed)) values.set(value, values.get(value) ?? fingerprintOf(value));
    return parsed;
  }
  const opened = (settings: unknown, seed: number): Problem => instanceOf(own, parse(settings), seed);
  function noteUseOfAll(): void {
    noteUse(own, fingerprint);
    for (const [value, standIn] of values) noteUse(value, standIn);
  }
  const surveys = new Map<string, Survey>();
  function survey(settings: unknown, seed = 0): Survey {
    const ofSettings = fingerprintOf(parse(settings));
    const key = `${ofSettings} ${seed}`;
    if (surveys.has(key)) return surveys.get(key) as Survey;
    const problem = opened(settings, seed);
    try {
      const { precision, squares } = problem.objective;
      const dataFingerprint = fingerprintOf([readingsOf(problem), ofSettings]);
      surveys.set(key, { precision, size: problem.start.length, hasResiduals: squares !== undefined, dataFingerprint });
    } finally {
      problem.dispose?.();
      noteUseOfAll();
    }
    return surveys.get(key) as Survey;
  }
  return {
    name,
    defaults: own.defaults ?? {},
    fingerprint,
    fingerprints(settings, seed) {
      // A seed may read data of its own. The part of seed 0 is what tells that several seeds belong together.
      const parts = [...new Set([0, seed])].map((each) => survey(settings, each).dataFingerprint);
      return { fingerprint, dataFingerprint: parts.join("-") };
    },
    precisions: (_, settings) => [survey(settings).precision ?? "float64"],
    hasResiduals: (settings) => survey(settings).hasResiduals,
    settings: (settings) => storedSettings(parse(settings)),
    size: (settings) => survey(settings).size,
    create: opened,
    noteUse: noteUseOfAll,
  };
}
