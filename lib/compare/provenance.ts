// The settings, the seeds and the engine behind some runs, as a caption.
import { inspect } from "node:util";
import { UsageError } from "../base/errors";
import { isStandIn } from "../code/settings";
import { type Caption, captioned } from "../display/caption";
import { builtInNamed } from "../runs/methods";
import type { RunSpec } from "../runs/spec";
import { hasBlownUp } from "../runs/stable-step";
import type { RunSummary } from "../runs/store/formats";
import { groupBy, stopsOf } from "./seeds";
import { storedLabel } from "./style";

/** These are stated even at their defaults. */
const SYMBOLS: Record<string, string> = { stepSize: "Δt", rank: "m", eta: "η" };

const UNSTATED = ["fingerprint", "exactFingerprint", "automatic"];

const textOf = (value: unknown): string =>
  isStandIn(value)
    ? value.name
    : typeof value === "string"
      ? value
      : inspect(value, { breakLength: Infinity, maxArrayLength: 10 });

/** "0.1, 1 or 10" */
function anyOf(values: unknown[]): string {
  const sorted = values.every((value) => typeof value === "number") ? values.toSorted((a, b) => a - b) : values;
  const texts = [...new Set(sorted.map((value) => (value === undefined ? "the default" : textOf(value))))];
  return [texts.slice(0, -1).join(", "), texts.at(-1)].filter(Boolean).join(" or ");
}

function settingsText(all: Record<string, unknown>[]): string {
  const keys = [
    ...new Set(all.flatMap((settings) => Object.keys(settings).filter((key) => settings[key] !== undefined))),
  ];
  return keys
    .filter((key) => !UNSTATED.includes(key))
    .map((key) => `${key} = ${anyOf(all.map((settings) => settings[key]))}`)
    .join("; ");
}

/** Of one of ours, what differs from its defaults. */
function chosenSettings({ name, settings, fingerprint }: RunSpec["method"]): Record<string, unknown> {
  if (fingerprint) return settings;
  const isSav = "shift" in settings;
  const defaults = builtInNamed(name)(isSav ? { stepSize: 1, ...("rank" in settings && { rank: 1 }) } : {}).settings;
  const stated = Object.entries(settings).filter(
    ([key, value]) => (isSav && key in SYMBOLS) || value !== defaults[key],
  );
  return Object.fromEntries(stated.map(([key, value]) => [(isSav && SYMBOLS[key]) || key, value]));
}

/** "A and B (k = 1), C": those with the same settings are named together. */
function listed(
  runs: RunSummary[],
  nameOf: (spec: RunSpec) => string,
  settingsOf: (spec: RunSpec) => Record<string, unknown>,
): string {
  const each = groupBy(runs, ({ spec }) => nameOf(spec)).map((alike) => ({
    name: nameOf(alike[0].spec),
    text: settingsText(alike.map(({ spec }) => settingsOf(spec))),
  }));
  return groupBy(each, ({ text }) => text)
    .map((alike) => `${alike.map(({ name }) => name).join(", ")}${alike[0].text ? ` (${alike[0].text})` : ""}`)
    .join("; ");
}

function seedsText(runs: RunSummary[]): string {
  const seeds = [...new Set(runs.map(({ spec }) => spec.seed))].sort((a, b) => a - b);
  const isRange = seeds.length > 2 && seeds.every((seed, k) => seed === seeds[0] + k);
  return seeds.length === 1
    ? `Seed ${seeds[0]}`
    : `Seeds ${isRange ? `${seeds[0]} to ${seeds.at(-1)}` : seeds.join(", ")}`;
}

function failuresText(runs: RunSummary[]): string {
  const parts = groupBy(runs, ({ spec }) => storedLabel(spec))
    .filter((alike) => alike.some(hasBlownUp))
    .map((alike) => `${storedLabel(alike[0].spec)}, ${stopsOf(alike.filter(hasBlownUp))} of ${alike.length}`);
  return parts.length > 0 ? ` Runs that failed, and still count: ${parts.join("; ")}.` : "";
}

function runsText(given: RunSummary[]): string {
  const runs = [...new Set(given)];
  const specs = runs.map(({ spec }) => spec);
  const [warmups, limits] = [specs.map(({ warmup }) => warmup), specs.flatMap(({ until }) => until ?? [])];
  const after = warmups.some(Boolean) ? `, after ${anyOf(warmups)} of Adam` : "";
  const length = specs.every(({ problem }) => problem.settings.automatic)
    ? "Trained automatically"
    : `Up to ${anyOf(specs.map(({ iterations }) => iterations))} iterations${after}${limits.length > 0 ? `, until ${anyOf(limits)}` : ""}`;
  // The instruction set is left out, so that a figure of the same numbers is the same file everywhere.
  const places = runs.flatMap(({ environments }) =>
    environments.map(({ engine, device }) =>
      engine === "own" ? device : `the ${engine} engine on the ${device.replace(/ \(.*/, "")}`,
    ),
  );
  const problems = listed(
    runs,
    (spec) => spec.problem.name,
    (spec) => spec.problem.settings,
  );
  const methods = listed(runs, storedLabel, ({ method }) => chosenSettings(method));
  const arithmetic = `In ${anyOf(specs.map(({ precision }) => precision))}, by ${anyOf(places)}`;
  return `Problem: ${problems}. Methods: ${methods}. ${length}. ${seedsText(runs)}. ${arithmetic}.${failuresText(runs)}`;
}

/** What a figure or a table was made of: its runs, an object of its settings, a sentence, or a list of those. */
export type Basis = Caption["basis"];

const partsOf = (basis: Basis | undefined): unknown[] => ([basis] as unknown[]).flat(Infinity);

const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

const isRun = (value: unknown): value is RunSummary => isObject(value) && "spec" in value && "environments" in value;

/** Also those under the names of an object, such as a contest. */
export const runsIn = (basis: Basis | undefined): RunSummary[] =>
  partsOf(basis)
    .flatMap((part) => (isObject(part) && !isRun(part) ? Object.values(part).flat() : part))
    .filter(isRun);

export const optionsIn = (basis: Basis | undefined): object[] =>
  partsOf(basis)
    .filter(isObject)
    .filter((part) => runsIn(part).length === 0);

export const describeRuns = (runs: RunSummary[]): Caption => ({ text: runsText(runs), basis: runs });

/** The text is the sentence if there is one. Otherwise it states the runs, or without any, the settings. */
export function describeBasis(basis: Basis): Caption {
  if (typeof basis !== "string" && !isObject(basis))
    throw new UsageError(`A caption is made of runs, settings or text, and not of ${inspect(basis)}.`);
  const sentence = partsOf(basis).find((part) => typeof part === "string");
  const runs = runsIn(basis);
  const settings = (): string => `Settings: ${settingsText(optionsIn(basis) as Record<string, unknown>[])}.`;
  return { text: sentence ?? (runs.length > 0 ? runsText(runs) : settings()), basis };
}

/** A maker of figures or tables, whose results state the runs and the options that it was given. */
export function stating<Maker extends (...values: never[]) => object>(make: Maker): Maker {
  return ((...basis) => {
    const made = make(...basis);
    const runs = runsIn(basis);
    const finish = (subject: object): object =>
      runs.length > 0 ? captioned(subject, { text: runsText(runs), basis }) : subject;
    return made instanceof Promise ? made.then(finish) : finish(made);
  }) as Maker;
}
