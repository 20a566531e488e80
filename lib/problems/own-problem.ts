// Any objective as a problem that runs can name.
import { inspect, isDeepStrictEqual } from "node:util";
import { DEFAULTS, IDENTITY, settingsLike } from "../base/definition";
import { UsageError } from "../base/errors";
import { callback, parseOptions } from "../base/options";
import { fingerprintOf, newNonce, sourceOf } from "../code/identity";
import { codeIn, revivedSettings, storedSettings } from "../code/settings";
import { checkObjective } from "../optimize/context";
import { checkStart } from "../optimize/driver";
import type { Objective } from "../optimize/types";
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
  /** Raising it edits the file, so its runs are computed anew. */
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

type Survey = Pick<Objective, "precision"> & { settings: object; size: number; hasResiduals: boolean };

export function ownProblem(name: string, given: OwnProblem): Omit<ProblemDefinition, "origin"> {
  const own = defineProblem(given);
  const { defaults = {} } = own;
  const ownCode = codeIn(defaults);
  function parse(settings: unknown): object {
    const parsed = settingsLike(name, defaults, settings);
    return revivedSettings({ ...parsed }, ownCode);
  }
  const surveys: Survey[] = [];
  function survey(given: unknown): Survey {
    const settings = parse(given);
    const known = surveys.find((each) => isDeepStrictEqual(each.settings, settings));
    if (known) return known;
    const { objective, start, metrics, dispose } = instanceOf(own, settings, 0);
    try {
      // A mistake in them is then named before any work.
      metrics?.(start.slice());
    } finally {
      dispose?.();
    }
    const found = { settings, precision: objective.precision, size: start.length, hasResiduals: !!objective.squares };
    surveys.push(found);
    return found;
  }
  return {
    name,
    defaults,
    identityOf(settings) {
      const isInFile = sourceOf(given) && codeIn(parse(settings)).every((value) => ownCode.includes(value));
      return { fingerprint: fingerprintOf(given), ...(!isInFile && newNonce()) };
    },
    precisions: (_, settings) => [survey(settings).precision ?? "float64"],
    hasResiduals: (settings) => survey(settings).hasResiduals,
    settings: (settings) => storedSettings(parse(settings)),
    size: (settings) => survey(settings).size,
    create: (settings, seed) => instanceOf(own, parse(settings), seed),
  };
}
