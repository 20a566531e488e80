// The methods that a run can name: ours, the examples in methods/, and a user's files.
import { join } from "node:path";
import { UsageError } from "../base/errors";
import { packagePath } from "../base/paths";
import { nameAmong } from "../base/typed";
import { chosenExport, SOURCE_ENDING, sourceNamesIn } from "../code/files";
import { MORE_COLOURS, PALETTE } from "../display/figure";
import { adam } from "../optimize/adam";
import { autoRsav } from "../optimize/auto/auto-rsav";
import {
  intactOriginOf,
  isMethod,
  labelOf,
  type MethodFactory,
  type Origin,
  originOf,
} from "../optimize/define-method";
import { gnRsav } from "../optimize/gauss-newton/gn-rsav";
import { isOperator } from "../optimize/operator";
import { ssBroyden } from "../optimize/quasi-newton/broyden";
import { lbfgs } from "../optimize/quasi-newton/lbfgs";
import { muon, nysNewtonCg, soap } from "../optimize/rivals/index";
import { anRsav, hRsav, nRsav, rsav, sav } from "../optimize/sav/rsav";
import type { Method, Operator } from "../optimize/types";

/** Each has one colour, in every figure. */
const BUILT_IN = (
  [
    [sav, PALETTE.orange],
    [rsav, PALETTE.green],
    [hRsav, PALETTE.sky],
    [nRsav, PALETTE.blue],
    [anRsav, PALETTE.vermilion],
    [autoRsav, MORE_COLOURS.teal],
    [gnRsav, MORE_COLOURS.wine],
    [adam, MORE_COLOURS.grey],
    [lbfgs, PALETTE.purple],
    [ssBroyden, MORE_COLOURS.indigo],
    [soap, PALETTE.black],
    [muon, MORE_COLOURS.olive],
    [nysNewtonCg, MORE_COLOURS.brown],
  ] as const
).map(([method, colour]) => {
  const { definition, factory } = originOf(method) as Origin;
  return { name: definition.name, label: labelOf(definition), colour: colour as string, factory };
});

export const METHOD_NAMES = BUILT_IN.map(({ name }) => name);

export const builtInStyle = (name: string): { label: string; colour: string } | undefined =>
  BUILT_IN.find((each) => each.name === name);

/** Each file here is a method of that name, written as a user would write it. */
const SHIPPED_FOLDER = packagePath("methods");

export const methodNames = (): string[] => [...METHOD_NAMES, ...sourceNamesIn(SHIPPED_FOLDER)];

/** A list of one, or of none. */
export const shippedMethodFile = (name: string): string[] =>
  sourceNamesIn(SHIPPED_FOLDER).includes(name) ? [join(SHIPPED_FOLDER, `${name}.ts`)] : [];

const unknownMethod = (typed: string): UsageError =>
  new UsageError(
    `Unknown method "${typed}". The methods are ${methodNames().join(", ")}, or a file such as ./my-method.ts.`,
  );

/** A method's name from that name, its function's or its label, in any spelling. A path stays as it is. */
export function methodNameOf(typed: string): string {
  if (SOURCE_ENDING.test(typed.trim())) return typed.trim();
  const name =
    BUILT_IN.find(({ name, label }) => nameAmong([name, label], typed))?.name ?? nameAmong(methodNames(), typed);
  if (name) return name;
  throw unknownMethod(typed);
}

export function builtInNamed(name: string): MethodFactory {
  const found = BUILT_IN.find((each) => each.name === name);
  if (found) return found.factory;
  throw unknownMethod(name);
}

/** The same method with other settings. Undefined for one whose members were changed, which cannot be made again. */
export const withSettings = (method: Method, changes: object): Method | undefined =>
  intactOriginOf(method)?.factory({ ...method.settings, ...changes });

export interface NamedMethod {
  name: string;
  make: MethodFactory;
  /** Of a user's method, whose settings may have any names. */
  defaults?: object;
}

/** It runs the file, if the method has one. That may export what `defineMethod` returns, or a method with its settings. */
export function namedMethod(typed: string): NamedMethod {
  const name = methodNameOf(typed);
  if (METHOD_NAMES.includes(name)) return { name, make: builtInNamed(name) };
  const [file = name] = shippedMethodFile(name);
  const isOffered = (value: unknown): value is Method | MethodFactory =>
    isMethod(value) || originOf(value) !== undefined;
  const offered = chosenExport(file, isOffered, "methods", "defineMethod");
  if (!isMethod(offered)) {
    const { definition } = originOf(offered) as Origin;
    return { name: definition.name, make: offered, defaults: definition.defaults };
  }
  function make(changes: object = {}): Method {
    const method = Object.keys(changes).length === 0 ? (offered as Method) : withSettings(offered as Method, changes);
    if (method) return method;
    throw new UsageError(`${file} exports a finished method, which takes no settings. Make it with defineMethod.`);
  }
  return { name: offered.name, make, defaults: originOf(offered)?.isBuiltIn ? undefined : offered.settings };
}

/**
 * What a file exports with `defineMethod`, or one of the package's by name. Its runs can go to other processes.
 *
 * @example
 * const aegd = loadMethod("aegd");
 * await minimize(objective, start, aegd({ stepSize: 0.1 }));
 */
export const loadMethod = (nameOrFile: string): MethodFactory => namedMethod(String(nameOrFile)).make;

export const loadOperator = (file: string): Operator => chosenExport(file, isOperator, "operators", "defineOperator");
