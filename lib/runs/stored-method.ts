// A method as a specification holds it. Ours are known by name. Any other, a changed one of ours too, has a
// fingerprint, and in memory its settings carry the way to it, so that a run executes exactly what it was given.
import { isDeepStrictEqual } from "node:util";
import { UsageError } from "../base/errors";
import { exportsOf } from "../code/files";
import { fingerprintOf, newNonce, sourceOf } from "../code/identity";
import { codeIn, isStandIn, revivedSettings, storedSettings } from "../code/settings";
import { hasItsSettings, intactOriginOf, isMethod, labelOf, originOf } from "../optimize/define-method";
import { isOperator } from "../optimize/operator";
import type { Method, Operator } from "../optimize/types";
import { builtInNamed, METHOD_NAMES, shippedMethodFile } from "./methods";

export interface StoredMethod {
  name: string;
  settings: Record<string, unknown>;
  /** The first is left out. */
  revision?: number;
  /** Of its code, unless it is one of ours. */
  fingerprint?: string;
  /** If the running program made its code, or that of a setting. */
  nonce?: string;
}

interface Carried {
  /** Each run gets a method of its own, if it can be made again. */
  open(): Method;
  /** From which another process can load it, if it can. */
  files?: string[];
}

const CARRIED = Symbol("method");

const carriedBy = ({ settings }: StoredMethod): Carried | undefined => (settings as { [CARRIED]?: Carried })[CARRIED];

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
  const code = origin?.isBuiltIn ? undefined : (origin?.definition ?? method);
  const sources = [...(code ? [code] : []), ...codeIn(settings)].map(sourceOf);
  const files = sources.flatMap((source) => source?.file ?? []);
  const carried: Carried = {
    open: origin?.remake ?? (() => method),
    files: files.length === sources.length ? files : undefined,
  };
  return {
    // A user's "adam" must not pass for ours.
    name: code && METHOD_NAMES.includes(name) ? `own-${name}` : name,
    settings: Object.defineProperty(storedSettings(settings), CARRIED, { value: carried }),
    ...(revision > 1 && { revision }),
    ...(code && { fingerprint: fingerprintOf(code) }),
    ...(sources.includes(undefined) && newNonce()),
  };
}

/** Undefined if it needs code that is not here, as in a record that was read from a file. */
export const methodIfKnown = (stored: StoredMethod): Method | undefined =>
  carriedBy(stored)?.open() ?? (hasOwnCode(stored) ? undefined : builtInNamed(stored.name)(stored.settings));

export function openMethod(stored: StoredMethod): Method {
  const method = methodIfKnown(stored);
  if (method) return method;
  throw new UsageError(`This copy of a run of ${stored.name} has lost its code. Use the run as it was returned.`);
}

export const filesOfMethod = (stored: StoredMethod): string[] | undefined =>
  hasOwnCode(stored) ? carriedBy(stored)?.files : [];

function candidatesFor(stored: StoredMethod, exported: unknown[]): Method[] {
  const [made, origins] = [exported.filter(isMethod), exported.flatMap((each) => originOf(each) ?? [])];
  const values = [
    ...(exported.filter((each) => isOperator(each) || typeof each === "function") as object[]),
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

/** Without the fingerprints, which a program and a file give differently for the same code. */
const namesIn = ({ name, settings }: StoredMethod): unknown =>
  JSON.parse(JSON.stringify([name, settings], (_, value) => (isStandIn(value) ? value.name : value)));

/** The method of this name and these settings as `files` define it today. They are run anew, so no earlier run has touched them. */
export function methodFrom(files: string[], stored: StoredMethod, ofTheProblem?: Operator): StoredMethod {
  if (!hasOwnCode(stored)) return storedMethod(openMethod(stored));
  const exported = [...new Set([...files, ...shippedMethodFile(stored.name)])].flatMap((file) => exportsOf(file));
  const namesakes = candidatesFor(stored, [...exported, ...(ofTheProblem ? [ofTheProblem] : [])])
    .map(storedMethod)
    .filter((each) => isDeepStrictEqual(namesIn(each), namesIn(stored)));
  const found = namesakes.find(({ fingerprint }) => fingerprint === stored.fingerprint) ?? namesakes[0];
  if (found) return found;
  const parts = Object.entries(stored.settings).flatMap(([key, value]) =>
    isStandIn(value) ? `${key} ${value.name}` : [],
  );
  const what = [...(stored.fingerprint ? [`method ${stored.name}`] : []), ...parts].join(" or the ");
  const lacking = files.length > 0 ? `, with its settings, which is not in ${files.join(", ")}` : "";
  throw new UsageError(
    `This run needs the code of the ${what}${lacking}. \`verify\` takes it as --method FILE or --operator FILE.`,
  );
}
