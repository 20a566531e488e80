// Settings as a record holds them. An operator, a function or a typed array is there only by name and fingerprint.
import { fingerprintOf } from "./identity";

type Settings = Record<string, unknown>;

export interface StandIn {
  name: string;
  fingerprint: string;
}

export const isStandIn = (value: unknown): value is StandIn =>
  typeof (value as StandIn | null)?.fingerprint === "string" && Object.keys(value as object).length === 2;

export const isPlainObject = (value: unknown): value is Settings =>
  typeof value === "object" && value !== null && [undefined, "Object"].includes(value.constructor?.name);

const isData = (value: unknown, depth = 0): boolean =>
  Array.isArray(value) || isPlainObject(value)
    ? depth < 20 && Object.values(value).every((part) => isData(part, depth + 1))
    : value === undefined || value === null || ["number", "string", "boolean"].includes(typeof value);

/** The values that no record can hold. */
export const codeIn = (settings: object = {}): object[] => Object.values(settings).filter((value) => !isData(value));

const originals = new WeakMap<StandIn, object>();

function standInFor(value: object): StandIn {
  const { name } = value as { name?: unknown };
  const standIn = {
    name: typeof name === "string" && name ? name : value.constructor.name,
    fingerprint: fingerprintOf(value),
  };
  originals.set(standIn, value);
  return standIn;
}

export const storedSettings = (settings: object): Settings =>
  Object.fromEntries(Object.entries(settings).map(([key, value]) => [key, isData(value) ? value : standInFor(value)]));

/** A stand-in that comes from a file is replaced by one of `candidates`: the same, or else its namesake. */
export function revivedSettings(stored: Settings, candidates: object[]): Settings {
  const revived = (standIn: StandIn): unknown =>
    originals.get(standIn) ??
    candidates.find((each) => fingerprintOf(each) === standIn.fingerprint) ??
    candidates.find((each) => standInFor(each).name === standIn.name) ??
    standIn;
  return Object.fromEntries(
    Object.entries(stored).map(([key, value]) => [key, isStandIn(value) ? revived(value) : value]),
  );
}
