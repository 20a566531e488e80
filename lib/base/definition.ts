// What a user's method, operator and problem have in common: a name, and settings with defaults.
import { z } from "zod";
import { callback, numberThat, parseOptions, wholeNumber } from "./options";

const NAME = "text of up to 60 letters, digits, spaces, dots, hyphens and underscores, since it names files";

export const IDENTITY = {
  name: z.string({ error: NAME }).regex(/^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,59}$/u, { error: NAME }),
  revision: wholeNumber(1).optional(),
};

export const DEFAULTS = z
  .custom<object>((value) => typeof value === "object" && value !== null && !Array.isArray(value), {
    error: "an object with a value for each setting",
  })
  .optional();

function likeDefault(value: unknown, key = ""): z.ZodType {
  if (key === "stepSize" && typeof value === "number")
    return z.union([likeDefault(value), callback()], { error: "a number, or a function of the iteration" });
  if (typeof value === "string") return z.string({ error: "text" });
  if (typeof value === "boolean") return z.boolean({ error: "true or false" });
  if (typeof value !== "number") return z.unknown();
  return z.union([numberThat(() => true, "a number"), z.literal([Infinity, -Infinity])], { error: "a number" });
}

/** A setting whose default is a number, text or a boolean must be one too. A step size may also be a schedule. */
export function settingsLike<Settings extends object>(owner: string, defaults: Settings, given: unknown): Settings {
  const shape = Object.entries(defaults).map(([key, value]) => [key, likeDefault(value, key).optional()]);
  const stated = Object.entries(parseOptions(owner, Object.fromEntries(shape), given));
  return { ...defaults, ...Object.fromEntries(stated.filter(([, value]) => value !== undefined)) };
}
