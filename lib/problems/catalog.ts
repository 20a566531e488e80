// The problems that a run can name.

import { readFileSync } from "node:fs";
import { join, parse, resolve } from "node:path";
import { digestOf } from "../base/digest";
import { UsageError } from "../base/errors";
import { packagePath } from "../base/paths";
import { remembering } from "../base/remembering";
import { chosenExport, isFile, SOURCE_ENDING, sourceNamesIn } from "../code/files";
import { asItIsNow, definePde, isPde } from "../pde/define";
import { difference, disk, polygon } from "../pde/shapes/shape";
import type { Pde } from "../pde/types";
import { coleHopf } from "./burgers/cole-hopf";
import { BURGERS, FREE_BURGERS } from "./burgers/definitions";
import { isOwnProblem, type OwnProblem, ownProblem } from "./own-problem";
import { pdeProblem } from "./pde-problem";
import type { ProblemDefinition, StoredProblem } from "./problem";
import { QUADRATIC } from "./quadratic";
import { SUITE } from "./suite/index";

const BUILT_IN = [QUADRATIC, BURGERS, FREE_BURGERS];

/** Each file here is a problem of that name, written as a user would write it. */
const SHIPPED_FOLDER = packagePath("problems");

export const shippedNames = (): string[] => sourceNamesIn(SHIPPED_FOLDER);

export const problemNames = (): string[] => [
  ...BUILT_IN.map(({ name }) => name),
  ...shippedNames(),
  ...SUITE.map(({ name }) => name),
];

/** Only those that need no file. */
export const builtInProblem = (name: string): ProblemDefinition | undefined =>
  BUILT_IN.find((each) => each.name === name);

export const isPaperProblem = (name: string): boolean => builtInProblem(name) !== undefined;

/**
 * Checksums of the files in problems/, without comments and spaces. While a file is unedited, its runs need no exact
 * fingerprint, so every version of Node finds those in data/, and the studies too, which have no weights to check.
 */
const UNEDITED = [
  "f6704d8adc74",
  "bba41f5044c2",
  "3a108cd3f213",
  "d64cbeeed4f0",
  "37c7c21da6a0",
  "d5f12a8ac58b",
  "63211a05a993",
  "6f20903a7649",
  "4be112bf66cd",
  "ee30d859dbdd",
];

function isUnedited(file: string): boolean {
  const code = readFileSync(file, "utf8").replace(/\/\/.*|\s/g, "");
  return UNEDITED.includes(digestOf(code));
}

/** All that the unedited files import, so that loading one of them does not load the whole package again. */
const SHIPPED_IMPORTS = { nrsav: { definePde, difference, disk, polygon }, "nrsav/kit": { coleHopf } };

export type NamedProblem = string | Pde | OwnProblem;

export const isProblem = (value: unknown): value is Pde | OwnProblem => isPde(value) || isOwnProblem(value);

export const problemInFile = (file: string, imports?: typeof SHIPPED_IMPORTS): Pde | OwnProblem =>
  chosenExport(file, isProblem, "PDEs or other problems", "definePde({ … }) or defineProblem", imports);

function definitionFrom(
  problem: Pde | OwnProblem,
  pdeName: string,
  isShipped = false,
): Omit<ProblemDefinition, "origin"> {
  if (isPde(problem)) return pdeProblem(pdeName, asItIsNow(problem), isShipped);
  return ownProblem(problemNames().includes(problem.name) ? `own-${problem.name}` : problem.name, problem);
}

function problemIn(name: string, file: string, origin: "package" | "file"): ProblemDefinition {
  const isShipped = isFile(file) && isUnedited(file);
  const problem = problemInFile(file, isShipped ? SHIPPED_IMPORTS : undefined);
  return { ...definitionFrom(problem, name, isShipped), origin, file: origin === "file" ? resolve(file) : undefined };
}

/** From a problem, a name or a file's path. It runs the file, if the problem has one, and remembers nothing. */
export function loadDefinition(problem: NamedProblem): ProblemDefinition {
  if (typeof problem !== "string") return { ...definitionFrom(problem, "pde"), origin: "program" };
  if (SOURCE_ENDING.test(problem)) {
    const { name } = parse(problem);
    // A user's burgers.ts must not pass for the paper's problem.
    return problemIn(isPaperProblem(name) ? `own-${name}` : name, problem, "file");
  }
  const builtIn = [...BUILT_IN, ...SUITE].find(({ name }) => name === problem);
  if (builtIn) return builtIn;
  if (shippedNames().includes(problem)) return problemIn(problem, join(SHIPPED_FOLDER, `${problem}.ts`), "package");
  const names = problemNames().join(", ");
  throw new UsageError(`Unknown problem "${problem}". The problems are ${names}, or a file such as ./my-problem.ts.`);
}

/** `loadDefinition` for one piece of work, during which each file is run once. */
export const problemLoader = (): typeof loadDefinition => remembering(loadDefinition);

/** Loads `files`, and returns what finds a stored run's problem among them or among the package's. */
export function problemFinder(files: string[]): (problem: StoredProblem) => ProblemDefinition {
  const load = problemLoader();
  const own = files.map(load);
  return ({ name, settings, fingerprint: ofCode }) => {
    const fingerprint = ofCode ?? settings.fingerprint;
    // A run of another version of Node agrees with its PDE only to seven digits.
    const alike = own.filter((each) => (ofCode ? each.name === name : fingerprint && each.fingerprint === fingerprint));
    const found = alike.find((each) => each.exactFingerprint === settings.exactFingerprint) ?? alike.at(-1);
    // A PDE is named by its file, or "pde" by `solve`.
    if (found) return { ...found, name };
    if (!fingerprint || problemNames().includes(name)) return load(name);
    throw new UsageError(
      own.some((each) => each.name === name)
        ? `This run was made with another definition of ${name} than the present one.`
        : `"${name}" is a problem of your own, whose definition is not loaded. \`verify\` takes it as --problem FILE.`,
    );
  };
}
