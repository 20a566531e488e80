// The settings, the seeds and the engine behind some runs, as a caption.
import { inspect } from "node:util";
import { UsageError } from "../base/errors";
import { isStandIn } from "../code/settings";
import { captioned } from "../display/caption";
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

export function describeRuns(given: RunSummary[]): string {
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
  return (
    `Problem: ${listed(
      runs,
      ({ problem }) => problem.name,
      ({ problem }) => problem.settings,
    )}. ` +
    `Methods: ${listed(runs, storedLabel, ({ method }) => chosenSettings(method))}. ${length}. ${seedsText(runs)}. ` +
    `In ${anyOf(specs.map(({ precision }) => precision))}, by ${anyOf(places)}.${failuresText(runs)}`
  );
}

const isRun = (value: unknown): value is RunSummary =>
  typeof value === "object" && value !== null && "spec" in value && "environments" in value;

const runsIn = (values: unknown[]): RunSummary[] =>
  values
    .flatMap((value) => (typeof value === "object" && value && !isRun(value) ? Object.values(value).flat() : value))
    .filter(isRun);

/** What a figure or a table was made of: its runs, an object of its settings, or a sentence. */
export type Basis = string | object;

export function describeBasis(basis: Basis): string {
  if (typeof basis === "string") return basis;
  if (typeof basis !== "object" || !basis)
    throw new UsageError(`A caption is made of runs, settings or text, and not of ${inspect(basis)}.`);
  const runs = runsIn([basis]);
  return runs.length > 0 ? describeRuns(runs) : `Settings: ${settingsText([{ ...basis }])}.`;
}

/** A maker of figures or tables, whose results state the runs that it was given. */
export function stating<Maker extends (...values: never[]) => object>(make: Maker): Maker {
  return ((...values) => {
    const [made, runs] = [make(...values), runsIn(values)];
    const finish = (subject: object): object => captioned(subject, runs.length > 0 ? describeRuns(runs) : undefined);
    return made instanceof Promise ? made.then(finish) : finish(made);
  }) as Maker;
}
