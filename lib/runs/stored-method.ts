// A method as a specification holds it. Ours are known by name. Any other, a changed one of ours too, is known by its
// fingerprint, and in memory its settings carry the way to it, so that a run executes exactly what it was given.
import { isDeepStrictEqual } from "node:util";
import { UsageError } from "../base/errors";
import { hasItsSettings, intactOriginOf, isMethod, labelOf, originOf } from "../optimize/define-method";
import { isOperator } from "../optimize/operator";
import type { Method, Operator } from "../optimize/types";
import { builtInNamed, METHOD_NAMES, shippedMethodFile } from "./methods";
import { exportsOf, fileOf } from "./own/files";
import { fingerprintOf, noteUse } from "./own/fingerprint";
import { codeIn, isStandIn, noteUseOfSettings, revivedSettings, storedSettings } from "./own/settings";

export interface StoredMethod {
  name: string;
  settings: Record<string, unknown>;
  /** The first is left out. */
  revision?: number;
  /** Of its code, unless it is one of ours. */
  fingerprint?: string;
}

interface Source {
  /** Each run gets a method of its own, if that is the same as the one that was given. */
  open(): Method;
  /** From which another process can load it. Undefined if the running program made a part of it. */
  files?: string[];
}

const SOURCE = Symbol("method");

const sourceOf = ({ settings }: StoredMethod): Source | undefined => (settings as { [SOURCE]?: Source })[SOURCE];

/**
 * A method's code in two parts: its definition, which all its settings share, and what `make` has added to that, such as
 * the data of a file. Each comes with what it leaves out. A label decides no number.
 */
function partsOf(method: Method): [subject: unknown, beside?: unknown][] {
  const { label: _label, variant: _variant, ...members } = method;
  const { make, parse } = intactOriginOf(method)?.definition ?? {};
  return [[[make, parse]], [members, [make, parse, ...codeIn(method.settings)]]];
}

const fingerprintOfMethod = (method: Method): string =>
  partsOf(method)
    .map(([subject, beside]) => fingerprintOf(subject, beside))
    .join("-");

export const hasOwnCode = ({ fingerprint, settings }: StoredMethod): boolean =>
  fingerprint !== undefined || Object.values(settings).some(isStandIn);

export function storedMethod(method: Method): StoredMethod {
  const origin = intactOriginOf(method);
  if (origin && !hasItsSettings(method)) {
    throw new UsageError(
      `The settings of ${labelOf(method)} were changed after it was made, which does not change its steps. Make it again with the new ones.`,
    );
  }
  const { name, settings = {}, revision = 1 } = method;
  const fingerprint = origin?.isBuiltIn ? undefined : fingerprintOfMethod(method);
  const remake = fingerprint && origin?.remake && fingerprintOfMethod(origin.remake()) === fingerprint && origin.remake;
  const files = [...(fingerprint ? [origin?.definition ?? method] : []), ...codeIn(settings)].map(fileOf);
  const source: Source = {
    open: remake || (() => method),
    files: files.includes(undefined) ? undefined : (files as string[]),
  };
  return {
    // A user's "adam" must not pass for ours.
    name: fingerprint && METHOD_NAMES.includes(name) ? `own-${name}` : name,
    settings: Object.defineProperty(storedSettings(settings), SOURCE, { value: source }),
    ...(revision > 1 && { revision }),
    ...(fingerprint && { fingerprint }),
  };
}

/** Undefined if it needs code that is not here, as in a record that was read from a file. */
export const methodIfKnown = (stored: StoredMethod): Method | undefined =>
  sourceOf(stored)?.open() ?? (hasOwnCode(stored) ? undefined : builtInNamed(stored.name)(stored.settings));

export function openMethod(stored: StoredMethod): Method {
  const method = methodIfKnown(stored);
  if (method) return method;
  throw new UsageError(`This copy of a run of ${stored.name} has lost its code. Use the run as it was returned.`);
}

export const filesOfMethod = (stored: StoredMethod): string[] | undefined =>
  hasOwnCode(stored) ? sourceOf(stored)?.files : [];

export function noteUseOfMethod(stored: StoredMethod): void {
  if (!hasOwnCode(stored)) return;
  const method = openMethod(stored);
  noteUseOfSettings(method.settings ?? {}, stored.settings);
  for (const [k, name] of stored.fingerprint?.split("-").entries() ?? []) {
    const [subject, beside] = partsOf(method)[k];
    noteUse(subject, name, beside);
  }
}

function candidatesFor(stored: StoredMethod, exported: unknown[]): Method[] {
  const [made, origins] = [exported.filter(isMethod), exported.flatMap((each) => originOf(each) ?? [])];
  const values = [
    ...exported.filter((each) => isOperator(each) || typeof each === "function"),
    ...made.flatMap(({ settings }) => codeIn(settings)),
    ...origins.flatMap(({ definition }) => codeIn(definition.defaults)),
  ];
  const settings = revivedSettings(stored.settings, values);
  const factories = stored.fingerprint ? origins.map(({ factory }) => factory) : [builtInNamed(stored.name)];
  const remade = factories.flatMap((factory) => {
    try {
      return factory(settings);
    } catch (error) {
      // Another method, which has other settings.
      if (error instanceof UsageError) return [];
      throw error;
    }
  });
  return [...made, ...remade];
}

/** For one that comes from a file or from another process. Its files are run anew, so that no earlier run has touched them. */
export function withCodeFrom(files: string[], stored: StoredMethod, ofTheProblem?: Operator): StoredMethod {
  if (!hasOwnCode(stored)) return stored;
  const exported = [...new Set([...files, ...shippedMethodFile(stored.name)])].flatMap((file) => exportsOf(file));
  const candidates = candidatesFor(stored, [...exported, ...(ofTheProblem ? [ofTheProblem] : [])]).map(storedMethod);
  const essenceOf = ({ name, settings, fingerprint }: StoredMethod): unknown =>
    JSON.parse(JSON.stringify([name, settings, fingerprint]));
  const found = candidates.find((each) => isDeepStrictEqual(essenceOf(each), essenceOf(stored)));
  if (found) return { ...stored, settings: found.settings };
  const parts = Object.entries(stored.settings).flatMap(([key, value]) =>
    isStandIn(value) ? `${key} ${value.name}` : [],
  );
  const what = [...(stored.fingerprint ? [`method ${stored.name}`] : []), ...parts].join(" or the ");
  throw new UsageError(
    files.length > 0
      ? `This run was made with other code for the ${what} than that in ${files.join(", ")}.`
      : `This run needs the code of the ${what}. \`verify\` takes it as --method FILE or --operator FILE.`,
  );
}
