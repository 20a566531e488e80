// A method is a function from its settings to `init` and `step`. Ours and a user's are made in the same way.
import { inspect } from "node:util";
import { z } from "zod";
import { DEFAULTS, IDENTITY, settingsLike } from "../base/definition";
import { UsageError } from "../base/errors";
import { callback, parseOptions } from "../base/options";
import { keyIn } from "../base/typed";
import type { Context, Method, Point } from "./types";

export interface MethodParts<State> extends Omit<Method<State>, "name" | "label" | "settings" | "revision" | "init"> {
  /** The first state. A method that remembers nothing needs none. */
  init?(point: Point, context: Context): State;
}

export interface MethodDefinition<Settings, State> {
  /** Names its records. */
  name: string;
  /** In tables and figures. Default: the name. */
  label?: string;
  /** Labels its runs. Raising it edits the file, so they are computed anew. Default: 1. */
  revision?: number;
  /** Every setting, with its default. */
  defaults?: Settings;
  /** In place of `defaults`: checks the options that were given, and returns the settings. */
  parse?(options: unknown): Settings;
  make(settings: Settings): MethodParts<State>;
}

/** What `defineMethod` returns. */
export type MethodFactory<Settings = Record<string, unknown>> = (options?: Partial<Settings>) => Method;

/** How a method, or the function that makes it, came about. A copy with changed members still has it. */
export interface Origin {
  definition: MethodDefinition<object, unknown>;
  factory: MethodFactory;
  isBuiltIn: boolean;
  /** The method as it was made, and what makes it again with the same settings. */
  made?: Method;
  remake?(): Method;
}

/** The same in every copy of this package. */
const ORIGIN = Symbol.for("nrsav.method");

export const originOf = (subject: unknown): Origin | undefined => (subject as { [ORIGIN]?: Origin } | null)?.[ORIGIN];

export const isMethod = (value: unknown): value is Method => typeof (value as Method | null)?.step === "function";

export const labelOf = ({ name, label }: Pick<Method, "name" | "label">): string => label ?? name ?? "the method";

const isSameIn = (a: object, b: object): boolean =>
  Object.keys({ ...a, ...b }).every((key) => Object.is(a[key as never], b[key as never]));

/** Its origin, if no member but its settings has been changed since it was made. */
export function intactOriginOf(method: Method): Origin | undefined {
  const origin = originOf(method);
  return origin?.made && isSameIn({ ...origin.made, settings: 0 }, { ...method, settings: 0 }) ? origin : undefined;
}

export const hasItsSettings = (method: Method): boolean =>
  isSameIn(originOf(method)?.made?.settings ?? {}, method.settings ?? {});

function factoryOf(definition: MethodDefinition<object, unknown>, isBuiltIn: boolean): MethodFactory {
  const { name, label, revision, defaults = {}, make } = definition;
  function build(settings: Method["settings"]): Method {
    const parts = make({ ...settings });
    if (!isMethod(parts) || !["function", "undefined"].includes(typeof parts.init)) {
      throw new UsageError(
        `${name}: make must return { init, step }, which are functions, but it returned ${inspect(parts, { depth: 0 })}.`,
      );
    }
    const made: Method = { ...parts, init: parts.init ?? noState, step: parts.step, name, label, revision, settings };
    return Object.assign(
      { ...made, settings: { ...settings } },
      { [ORIGIN]: { ...origin, made, remake: () => build(settings) } },
    );
  }
  const factory = (options?: object): Method =>
    build((definition.parse?.(options ?? {}) ?? settingsLike(name, defaults, options)) as Method["settings"]);
  Object.defineProperty(factory, "name", { value: keyIn(name) });
  const origin: Origin = { definition, factory, isBuiltIn };
  return Object.assign(factory, { [ORIGIN]: origin });
}

const noState = (): object => ({});

// biome-ignore lint/suspicious/noExplicitAny: TypeScript infers no state from an init without parameters
type Loose = Record<string, any>;

const DEFINITION = {
  ...IDENTITY,
  label: z.string({ error: "text" }).optional(),
  defaults: DEFAULTS,
  parse: callback<(options: unknown) => object>().optional(),
  make: callback<(settings: object) => MethodParts<unknown>>(),
};

/**
 * A method of your own. The result is called like `rsav`, and what that gives goes wherever a built-in method goes.
 *
 * @example
 * const descent = defineMethod({
 *   name: "descent",
 *   defaults: { stepSize: 0.1 },
 *   make: ({ stepSize }) => ({
 *     step: ({ x, gradient }, state, context) => ({ point: context.evaluate(x.map((xi, i) => xi - stepSize * gradient[i])), state }),
 *   }),
 * });
 */
export const defineMethod = <Settings extends object = Record<never, never>, State = Loose>(
  definition: MethodDefinition<Settings, State>,
): MethodFactory<Settings> =>
  factoryOf(parseOptions("defineMethod", DEFINITION, definition), false) as MethodFactory<Settings>;

/** `defineMethod` for ours, which a record knows by name and revision, and whose steps need no guard. */
export const builtInMethod = <Settings extends object, State>(
  definition: MethodDefinition<Settings, State>,
): ((options?: object) => Method) => factoryOf(definition as MethodDefinition<object, unknown>, true);
