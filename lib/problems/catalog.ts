// The problems that a run can name.
import { readdirSync } from "node:fs";
import { join, parse, resolve } from "node:path";
import { UsageError } from "../optimize/options";
import { seededRandom } from "../optimize/random";
import { loadPde, SOURCE_ENDING } from "../pde/file";
import type { Pde } from "../pde/types";
import { xavierWeights } from "../pinn/network";
import { burgersModel, burgersPde, burgersSettings } from "./burgers";
import { burgersError, burgersMetrics } from "./burgers-error";
import { freeBurgers, freeBurgersSettings } from "./burgers-free";
import { pdeProblem } from "./pde-problem";
import type { ProblemDefinition } from "./problem";
import { quadratic, quadraticObjective, quadraticSettings } from "./quadratic";

const PROBLEMS: Record<string, Omit<ProblemDefinition, "name">> = {
  quadratic: {
    isPinn: false,
    precisions: (engine) => engine.precisions.slice(0, 1),
    settings: quadraticSettings,
    create(settings, seed, engine, precision) {
      const { entries, start } = quadratic(seed, quadraticSettings(settings));
      const { multiply, ...product } = engine.symmetricProduct(entries, start.length);
      return {
        objective: { ...quadraticObjective(start.length, multiply), precision },
        start,
        ...product,
      };
    },
  },
  burgers: {
    isPinn: true,
    precisions: (engine) => engine.precisions.toReversed(),
    settings: burgersSettings,
    pde: (settings) => burgersPde(burgersSettings(settings)),
    create(given, seed, engine, precision) {
      const settings = burgersSettings(given);
      const model = burgersModel(settings, seed);
      const objective = engine.objective(model, precision);
      const error = burgersError(engine, settings, precision);
      return {
        objective,
        start: xavierWeights(model.widths, seededRandom(seed, "weights"), settings.initialisation),
        threads: engine.threads,
        metrics: (weights) => burgersMetrics(error.at(weights)),
        dispose() {
          objective.dispose?.();
          error.dispose();
        },
      };
    },
  },
  "burgers-free": {
    isPinn: true,
    precisions: (engine) => engine.precisions,
    settings: freeBurgersSettings,
    create: (settings, ...rest) => freeBurgers(freeBurgersSettings(settings), ...rest),
  },
};

/** Each file here is a problem of that name, written as a user would write it. */
const SHIPPED_FOLDER = join(__dirname, "..", "..", "problems");

const shippedNames = (): string[] =>
  readdirSync(SHIPPED_FOLDER)
    .filter((file) => SOURCE_ENDING.test(file))
    .map((file) => parse(file).name);

export const problemNames = (): string[] => [...Object.keys(PROBLEMS), ...shippedNames().sort()];

export const isPaperProblem = (name: string): boolean => Object.hasOwn(PROBLEMS, name);

/** A specification holds no code and no path. Its PDE is found among those that this process has seen. */
const seen = new Map<string, ProblemDefinition>();
const shipped = new Map<string, ProblemDefinition>();
const userFiles = new Map<string, string>();

const keyOf = (name: string, settings: unknown): string =>
  `${name} ${(settings as { fingerprint?: unknown } | undefined)?.fingerprint}`;

function remember(name: string, pde: Pde, file?: string): ProblemDefinition {
  const definition = pdeProblem(name, pde);
  seen.set(keyOf(name, definition), definition);
  if (file) userFiles.set(keyOf(name, definition), resolve(file));
  return definition;
}

/** The user's file that defines a problem, which another process must load before it can run it. */
export const fileOfProblem = ({ name, settings }: { name: string; settings: unknown }): string | undefined =>
  userFiles.get(keyOf(name, settings));

/** By name, from a file's path, or from a PDE. A file is read again each time, since it may have been edited. */
export function problemDefinition(problem: string | Pde, settings?: unknown): ProblemDefinition {
  if (typeof problem !== "string") return remember("pde", problem);
  const known = seen.get(keyOf(problem, settings)) ?? shipped.get(problem);
  if (known) return known;
  if (isPaperProblem(problem)) return { name: problem, ...PROBLEMS[problem] };
  if (SOURCE_ENDING.test(problem)) {
    const { name } = parse(problem);
    // A user's burgers.ts must not pass for the paper's problem.
    return remember(isPaperProblem(name) ? `own-${name}` : name, loadPde(problem), problem);
  }
  if (shippedNames().includes(problem)) {
    const definition = remember(problem, loadPde(join(SHIPPED_FOLDER, `${problem}.ts`)));
    shipped.set(problem, definition);
    return definition;
  }
  if ((settings as { fingerprint?: unknown } | undefined)?.fingerprint) {
    throw new UsageError(
      `"${problem}" is a PDE of your own, whose definition is not loaded. \`verify\` takes it as --problem FILE.`,
    );
  }
  const names = problemNames().join(", ");
  throw new UsageError(`Unknown problem "${problem}". The problems are ${names}, or a file such as ./my-problem.ts.`);
}
