// The problems that a run can name.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join, parse, resolve } from "node:path";
import { UsageError } from "../base/options";
import { seededRandom } from "../base/random";
import { checkNetwork } from "../pde/check/check";
import { loadPde, SOURCE_ENDING } from "../pde/file";
import type { Pde } from "../pde/types";
import { parameterCount, xavierWeights } from "../pinn/network";
import { burgersModel, burgersPde, burgersSettings } from "./burgers/burgers";
import { burgersError, burgersMetrics } from "./burgers/error";
import { checkFreeBurgers, freeBurgers, freeBurgersSettings } from "./burgers/free";
import { type Fingerprints, pdeProblem } from "./pde-problem";
import type { ProblemDefinition } from "./problem";
import { quadratic, quadraticObjective, quadraticSettings } from "./quadratic";

const burgersSize = ({ hiddenLayers, width }: { hiddenLayers: number; width: number }): number =>
  parameterCount([2, ...Array(hiddenLayers).fill(width), 1]);

const PROBLEMS: Record<string, Omit<ProblemDefinition, "name">> = {
  quadratic: {
    isPinn: false,
    precisions: (engine) => engine.precisions.slice(0, 1),
    settings: quadraticSettings,
    size: (settings) => quadraticSettings(settings).dimension,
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
    size: (settings) => burgersSize(burgersSettings(settings)),
    check: (settings, seed, weights) => checkNetwork(burgersPde(burgersSettings(settings)), seed, weights),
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
    size: (settings) => burgersSize(freeBurgersSettings(settings)),
    check: (settings, ...rest) => checkFreeBurgers(freeBurgersSettings(settings), ...rest),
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

/**
 * Checksums of the files in problems/, without comments and spaces. While a file is unedited, its runs need no exact
 * fingerprint, so every version of Node finds those in data/, and the studies too, which have no weights to check.
 */
const UNEDITED = ["f6704d8adc74", "bba41f5044c2", "3a108cd3f213", "d64cbeeed4f0", "37c7c21da6a0"];

function isUnedited(file: string): boolean {
  const code = readFileSync(file, "utf8").replace(/\/\/.*|\s/g, "");
  return UNEDITED.includes(createHash("sha256").update(code).digest("hex").slice(0, 12));
}

const problemIn = (name: string, file: string): ProblemDefinition & Fingerprints =>
  pdeProblem(name, loadPde(file), isUnedited(file));

/** A specification holds no code and no path. Its PDE is found among those that this process has seen. */
const seen = new Map<string, ProblemDefinition & Fingerprints>();
const shipped = new Map<string, ProblemDefinition>();
const userFiles = new Map<string, string>();

function keyOf(name: string, settings: unknown): string {
  const { fingerprint, exactFingerprint } = (settings ?? {}) as Partial<Fingerprints>;
  return `${name} ${fingerprint} ${exactFingerprint}`;
}

function remember(definition: ProblemDefinition & Fingerprints, file?: string): ProblemDefinition {
  seen.set(keyOf(definition.name, definition), definition);
  if (file) userFiles.set(keyOf(definition.name, definition), resolve(file));
  return definition;
}

/** For a run of version 0.1.0 or of another version of Node: the last PDE that agrees with it to seven digits. */
function lookAlike(name: string, settings: unknown): ProblemDefinition | undefined {
  const { fingerprint } = (settings ?? {}) as Partial<Fingerprints>;
  return [...seen.values()].findLast((other) => other.name === name && other.fingerprint === fingerprint);
}

/** The user's file that defines a problem, which another process must load before it can run it. */
export const fileOfProblem = ({ name, settings }: { name: string; settings: unknown }): string | undefined =>
  userFiles.get(keyOf(name, settings));

/** By name, from a file's path, or from a PDE. A file is read again each time, since it may have been edited. */
export function problemDefinition(problem: string | Pde, settings?: unknown): ProblemDefinition {
  if (typeof problem !== "string") return remember(pdeProblem("pde", problem));
  const known = seen.get(keyOf(problem, settings));
  if (known) return known;
  if (isPaperProblem(problem)) return { name: problem, ...PROBLEMS[problem] };
  if (SOURCE_ENDING.test(problem)) {
    const { name } = parse(problem);
    // A user's burgers.ts must not pass for the paper's problem.
    return remember(problemIn(isPaperProblem(name) ? `own-${name}` : name, problem), problem);
  }
  if (!shipped.has(problem) && shippedNames().includes(problem))
    shipped.set(problem, remember(problemIn(problem, join(SHIPPED_FOLDER, `${problem}.ts`))));
  const found = seen.get(keyOf(problem, settings)) ?? lookAlike(problem, settings) ?? shipped.get(problem);
  if (found) return found;
  if ((settings as { fingerprint?: unknown } | undefined)?.fingerprint) {
    throw new UsageError(
      `"${problem}" is a PDE of your own, whose definition is not loaded. \`verify\` takes it as --problem FILE.`,
    );
  }
  const names = problemNames().join(", ");
  throw new UsageError(`Unknown problem "${problem}". The problems are ${names}, or a file such as ./my-problem.ts.`);
}
