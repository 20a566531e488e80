// A specification holds everything that decides a run's numbers, and nothing else.
import { z } from "zod";
import { IDENTITY } from "../base/definition";
import { digestOf } from "../base/digest";
import { UsageError } from "../base/errors";
import { oneOf, parseOptions, wholeNumber } from "../base/options";
import { nameAmong } from "../base/typed";
import { isStandIn } from "../code/settings";
import { ENGINES_OF, type EngineChoice } from "../engines/choose";
import type { Engine, EngineAbilities } from "../engines/engine";
import { PRECISIONS, type Precision } from "../numerics/precision";
import { adam } from "../optimize/adam";
import { isMethod } from "../optimize/define-method";
import { type Limits, parseLimits } from "../optimize/termination/limits";
import type { Method, Result } from "../optimize/types";
import { isProblem, loadDefinition, type NamedProblem, problemNames } from "../problems/catalog";
import { type Budget, type Problem, type ProblemDefinition, type StoredProblem, settingsOf } from "../problems/problem";
import { methodFrom, openMethod, type StoredMethod, storedMethod } from "./stored-method";

/** As `run` or `readRun` gives it. */
export interface EarlierRun {
  spec: RunSpec;
  result: Result;
}

export interface RunRequest {
  /** A name such as "burgers", the result of `definePde` or `defineProblem`, or the path of a file that exports one. */
  problem: NamedProblem;
  /** The problem's own settings, such as a network's width. The defaults are the paper's, or the PDE's. */
  settings?: object;
  method: Method;
  /** A run, or the file of a record or a checkpoint, whose last weights are the start. It gives the settings, the seed and the precision their defaults. */
  from?: EarlierRun | string;
  /** Adam iterations before the method. Default: 3,000 for a PINN unless the method is Adam or `gnRsav`, else 0. */
  warmup?: number;
  iterations: number;
  /** Plain limits, in place of the examination of where the run has arrived. They do not apply to the warm-up. */
  until?: Limits;
  /** Seeds the problem, the start and the method. Default: 0. */
  seed?: number;
  /** Default: float32 for "burgers" unless the method is `gnRsav`, else the engine's most precise. */
  precision?: Precision;
}

export interface RunSpec {
  problem: StoredProblem;
  method: StoredMethod;
  /** With `from`, that of the first leg. */
  warmup: number;
  iterations: number;
  until?: Limits;
  seed: number;
  precision: Precision;
  /** The name of the run that it starts from, how far that had come, and a digest of its weights there. */
  from?: { run: string; iteration: number; weights: string };
}

const PINN_WARMUP = 3000;

const REQUEST = {
  problem: z.custom<NamedProblem>((problem) => typeof problem === "string" || isProblem(problem), {
    error: "a problem's name or a PDE, or the result of defineProblem",
  }),
  settings: z.unknown().optional(),
  method: z.custom<Method>((method) => isMethod(method) && IDENTITY.name.safeParse(method.name).success, {
    error: "a method, such as adam()",
  }),
  from: z.unknown().optional(),
  warmup: wholeNumber(0).optional(),
  iterations: wholeNumber(0),
  until: z.unknown().optional().transform(parseLimits),
  seed: wholeNumber(0).default(0),
  precision: oneOf(...PRECISIONS).optional(),
};

/**
 * A problem's functions cannot be stored, so in memory its settings carry its definition. That is no part of the data:
 * no digest, file or comparison sees it.
 */
const DEFINITION = Symbol("definition");

const carriedBy = (settings: unknown): ProblemDefinition | undefined =>
  (settings as { [DEFINITION]?: ProblemDefinition } | undefined)?.[DEFINITION];

/** For a specification that comes from a file or from another process. */
export function withDefinition(spec: RunSpec, definition: ProblemDefinition): RunSpec {
  const settings = Object.defineProperty({ ...spec.problem.settings }, DEFINITION, { value: definition });
  return { ...spec, problem: { ...spec.problem, settings } };
}

/** The same for one that is still to be computed, and so gets today's revisions and fingerprints. */
export function withTodaysCode(spec: RunSpec, definition: ProblemDefinition, methodFiles: string[]): RunSpec {
  const settings = { ...definition.settings(spec.problem.settings) };
  const problem = { name: spec.problem.name, settings, ...definition.identityOf?.(settings) };
  return withDefinition({ ...spec, problem, method: methodFrom(methodFiles, spec.method) }, definition);
}

/** `withTodaysCode`, which throws if any of the files has been edited. */
export function withUneditedCode(spec: RunSpec, definition: ProblemDefinition, methodFiles: string[]): RunSpec {
  const today = withTodaysCode(spec, definition, methodFiles);
  const codeOf = ({ fingerprint, settings }: StoredProblem | StoredMethod): string =>
    [
      fingerprint,
      ...Object.values(settings)
        .filter(isStandIn)
        .map((standIn) => standIn.fingerprint),
    ].join();
  const edited = (["problem", "method"] as const).find((part) => codeOf(today[part]) !== codeOf(spec[part]));
  if (edited) throw new UsageError(`The code of ${spec[edited].name} has been edited since this run was planned.`);
  return today;
}

/** A run that was read from a file has its definition only if the package does. */
export function definitionOf({ problem: { name, settings } }: RunSpec): ProblemDefinition {
  const definition = carriedBy(settings) ?? (problemNames().includes(name) ? loadDefinition(name) : undefined);
  if (definition) return definition;
  throw new UsageError(
    `This run of ${name} does not hold its PDE or problem. Use the run as it was returned, or loadSolution(file, pde).`,
  );
}

/** A problem's name in any spelling, or else a path without the spaces around it. */
export const problemNameOf = (typed: string): string => nameAmong(problemNames(), typed) ?? typed.trim();

function checkSquares(method: string, definition: ProblemDefinition, settings: unknown, precisions: Precision[]): void {
  const { name, pde, hasResiduals } = definition;
  if (!(hasResiduals?.(settings) ?? pde))
    throw new UsageError(`${method} needs a sum of squares, such as a PDE, but ${name} has no residuals.`);
  if (!precisions.includes("float64")) {
    throw new UsageError(`${method} needs float64. Leave the precision to it, and use an engine that has float64.`);
  }
}

export function specOf(request: RunRequest, engine: EngineAbilities, load = loadDefinition): RunSpec {
  const { problem, settings, method, warmup, iterations, until, seed, precision } = parseOptions(
    "run",
    REQUEST,
    request,
  );
  // An earlier run's name and settings ask for its problem again.
  const earlier = carriedBy(settings);
  const definition = earlier?.name === problem ? earlier : load(problem);
  const precisions = definition.precisions(engine, settings);
  if (precision && !precisions.includes(precision)) {
    throw new UsageError(
      `On the ${engine.name} engine, ${definition.name} runs only in ${precisions.join(" or ")}, not in ${precision}.`,
    );
  }
  if (method.needsResiduals) checkSquares(method.name, definition, settings, precision ? [precision] : precisions);
  const isPinn = definition.pde !== undefined;
  const spec = {
    problem: {
      name: definition.name,
      settings: { ...settingsOf(definition, settings, method) },
      ...definition.identityOf?.(settings),
    },
    method: storedMethod(method),
    warmup: warmup ?? (isPinn && !method.skipsWarmup ? PINN_WARMUP : 0),
    iterations,
    ...(until && { until }),
    seed,
    precision: precision ?? (method.needsResiduals ? "float64" : precisions[0]),
  };
  return withDefinition(spec, definition);
}

export const budgetOf = (spec: RunSpec): Budget | undefined =>
  carriedBy(spec.problem.settings)?.budgetOf?.(spec.problem.settings);

export const methodOf = ({ method }: RunSpec): Method => openMethod(method);

/** A problem of `defineProblem` computes by its own code. Of this engine, only the name is ever used. */
export const OWN_CODE = { name: "own", device: "the problem's own code", threads: 1 } as Engine;

export const isOnOwnCode = ({ problem }: RunSpec): boolean => problem.fingerprint !== undefined;

/** The engines whose records and checkpoints answer the choice. */
export const enginesOf = (spec: RunSpec, choice: EngineChoice = "auto"): string[] =>
  isOnOwnCode(spec) ? [OWN_CODE.name] : ENGINES_OF[choice];

export const problemOf = (spec: RunSpec, engine: Engine): Problem =>
  definitionOf(spec).create(spec.problem.settings, spec.seed, engine, spec.precision);

/** The warm-up is a run of its own, so the methods that follow it share one record. */
export const warmupOf = ({ until: _until, ...spec }: RunSpec): RunSpec => ({
  ...spec,
  method: storedMethod(adam()),
  warmup: 0,
  iterations: spec.warmup,
});

export const distinctSpecs = (specs: RunSpec[]): RunSpec[] => [
  ...new Map(specs.map((spec) => [runName(spec), spec])).values(),
];

export const warmupsOf = (specs: RunSpec[]): RunSpec[] =>
  distinctSpecs(specs.filter(({ warmup, from }) => warmup > 0 && !from).map(warmupOf));

const sortKeys = (_key: string, value: unknown): unknown =>
  value && typeof value === "object"
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

/**
 * The start of a run's file names. The digest covers the whole specification, so a new option must leave its
 * default out of `settings`, or stored runs would no longer be found.
 */
export const runName = (spec: RunSpec): string =>
  `${spec.problem.name}-${spec.method.name}-seed${spec.seed}-${digestOf(JSON.stringify(spec, sortKeys))}`;

/** Then its stored runs are never found again. */
export const hasNonce = ({ problem, method }: RunSpec): boolean => (problem.nonce ?? method.nonce) !== undefined;

/** The same for two runs of one call of a program. */
export const withoutNonces = ({ problem, method, ...spec }: RunSpec): RunSpec => ({
  ...spec,
  problem: { ...problem, nonce: undefined },
  method: { ...method, nonce: undefined },
});
