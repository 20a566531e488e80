// The settings, the seeds and the engine behind some runs, as a caption.
import { inspect } from "node:util";
import { UsageError } from "../base/errors";
import { isStandIn } from "../code/settings";
import { type Caption, captioned, type Setting } from "../display/caption";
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
  const texts = [...new Set(sorted.map(textOf))];
  return [texts.slice(0, -1).join(", "), texts.at(-1)].filter(Boolean).join(" or ");
}

type Settings = Record<string, unknown>;

const statedKeys = (settings: Settings): string[] =>
  Object.keys(settings).filter((key) => settings[key] !== undefined && !UNSTATED.includes(key));

const valuesOf = (all: Settings[]): Setting[] =>
  [...new Set(all.flatMap(statedKeys))].map((key) => [
    key,
    anyOf(all.flatMap((settings) => (settings[key] === undefined ? [] : [settings[key]]))),
  ]);

const settingsText = (all: Settings[]): string[] => valuesOf(all).map((setting) => setting.join(" = "));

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

function problemSettings(specs: RunSpec[]): Setting[] {
  return groupBy(specs, ({ problem }) => String([problem.name, statedKeys(problem.settings)])).map((alike) => [
    "problem",
    [alike[0].problem.name, ...settingsText(alike.map(({ problem }) => problem.settings))].join("; "),
  ]);
}

function lengthText(specs: RunSpec[]): string {
  const [{ problem, warmup, until }] = specs;
  if (problem.settings.automatic) return "trained automatically";
  const after = warmup > 0 ? `, after ${warmup} of Adam` : "";
  return `up to ${anyOf(specs.map(({ iterations }) => iterations))} iterations${after}${until ? `, until ${textOf(until)}` : ""}`;
}

/** Runs of one method share a row if they differ only in the values of the same settings. */
function methodSettings(runs: RunSummary[]): Setting[] {
  const kindOf = ({ spec }: RunSummary): string =>
    JSON.stringify([storedLabel(spec), statedKeys(chosenSettings(spec.method)), spec.warmup, spec.until]);
  return groupBy(runs, kindOf).map((alike) => {
    const specs = alike.map(({ spec }) => spec);
    const failed = alike.filter(hasBlownUp);
    const failures = failed.length > 0 ? [`${stopsOf(failed)} of ${alike.length}`] : [];
    const chosen = settingsText(specs.map(({ method }) => chosenSettings(method)));
    return [storedLabel(specs[0]), [...chosen, lengthText(specs), ...failures].join("; ")];
  });
}

function seedsText(specs: RunSpec[]): string {
  const seeds = [...new Set(specs.map(({ seed }) => seed))].sort((a, b) => a - b);
  const isRange = seeds.length > 2 && seeds.every((seed, k) => seed === seeds[0] + k);
  return isRange ? `${seeds[0]} to ${seeds.at(-1)}` : seeds.join(", ");
}

function settingsOfRuns(given: RunSummary[]): Setting[] {
  const runs = [...new Set(given)];
  const specs = runs.map(({ spec }) => spec);
  // The instruction set is left out, so that a caption of the same numbers is the same file everywhere.
  const places = runs.flatMap(({ environments }) =>
    environments.map(({ engine, device }) =>
      engine === "own" ? device : `the ${engine} engine on the ${device.replace(/ \(.*/, "")}`,
    ),
  );
  return [
    ...problemSettings(specs),
    ...methodSettings(runs),
    ["seeds", seedsText(specs)],
    ["arithmetic", `${anyOf(specs.map(({ precision }) => precision))}, by ${anyOf(places)}`],
  ];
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

/** Its text is the sentence, if there is one. Its settings are those of the runs, or without any, the options. */
export function describeBasis(basis: Basis): Caption {
  if (typeof basis !== "string" && !isObject(basis))
    throw new UsageError(`A caption is made of runs, settings or text, and not of ${inspect(basis)}.`);
  const text = partsOf(basis).find((part) => typeof part === "string") ?? "";
  const runs = runsIn(basis);
  return { text, settings: runs.length > 0 ? settingsOfRuns(runs) : valuesOf(optionsIn(basis) as Settings[]), basis };
}

/** A maker of figures or tables, whose results state the runs and the options that it was given. `text` says how to read them. */
export function stating<Maker extends (...values: never[]) => object>(make: Maker, text = ""): Maker {
  return ((...basis) => {
    const made = make(...basis);
    const runs = runsIn(basis);
    const finish = (subject: object): object =>
      runs.length > 0 ? captioned(subject, { text, settings: settingsOfRuns(runs), basis }) : subject;
    return made instanceof Promise ? made.then(finish) : finish(made);
  }) as Maker;
}
