// Which runs belong together: those that differ in their seed alone. A group's label names what sets it apart.
import { inspect } from "node:util";
import { digestOf } from "../base/digest";
import { UsageError } from "../base/errors";
import { isStandIn } from "../code/settings";
import { callsOf } from "../optimize/minimize";
import type { Result } from "../optimize/types";
import { askedSteps } from "../runs/asked-steps";
import { describeEnvironment } from "../runs/environment";
import { specsOfObjectives } from "../runs/load-problem";
import type { Run } from "../runs/run";
import type { RunSpec } from "../runs/spec";
import type { RunRecord, RunSummary } from "../runs/store/formats";
import { type StoredMethod, storedMethod } from "../runs/stored-method";
import { type CostedResult, costed } from "./cost";
import { groupBy } from "./seeds";
import { methodColour, methodLabel, runLabel, storedLabel } from "./style";

type Outcome = RunRecord | RunSummary | Result;

/** Stored runs or results of `minimize`, in a list or under names of your own. */
export type Compared = readonly Outcome[] | Readonly<Record<string, Outcome | readonly Outcome[]>>;

type Traits = Record<string, unknown>;

export interface Entry {
  result: CostedResult;
  /** Unless it is a result of `minimize`. */
  source?: RunSummary;
  name: string;
  /** Whether the user gave that name. */
  isNamed?: boolean;
  colour?: string;
  /** Of a plain result on a loaded problem, the problem's and the method's. */
  seed?: number | string;
  /** What is named if any two groups differ in it; if two of one name do; and if nothing else tells two apart. */
  traits: [problem: Traits, method: Traits, code: Traits];
  /** Of a plain result: the objective itself, since nothing describes it. */
  objective?: object;
  /** The step that was asked for, if it was halved after a collapse. */
  askedStep?: number;
  places: string[];
  warmup?: { seconds: number };
}

export interface Group {
  label: string;
  entries: Entry[];
}

const SHOWN_DIGITS = 6;

const UNSHOWN = ["fingerprint", "exactFingerprint", "automatic"];

function problemTraits({ problem: { name, settings, fingerprint, dataFingerprint } }: RunSpec): [Traits, Traits] {
  const own = Object.entries(settings).filter(([key]) => !UNSHOWN.includes(key));
  const code = fingerprint ?? settings.exactFingerprint ?? settings.fingerprint;
  return [
    { ...Object.fromEntries(own), problem: name },
    {
      "problem's code": code,
      plan: settings.automatic && digestOf(JSON.stringify(settings.automatic)),
      "problem's data": dataFingerprint?.split("-")[0],
    },
  ];
}

function methodTraits({ settings, revision, fingerprint }: StoredMethod): [Traits, Traits] {
  const standIns = Object.entries(settings).flatMap(([key, value]) =>
    isStandIn(value) ? [[key, value] as const] : [],
  );
  return [
    {
      ...settings,
      ...Object.fromEntries(standIns.map(([key, { name }]) => [key, name])),
      revision: revision ?? 1,
      code: fingerprint?.slice(0, SHOWN_DIGITS),
    },
    {
      ...Object.fromEntries(standIns.map(([key, standIn]) => [`${key}'s code`, standIn.fingerprint])),
      "code or data": fingerprint?.split("-").at(-1),
    },
  ];
}

function entryOfRun(run: RunSummary & Pick<Run, "warmup">): Entry {
  const { spec, environments, legs } = run;
  const [[problem, problemCode], [method, methodCode]] = [problemTraits(spec), methodTraits(spec.method)];
  const { warmup, iterations, until, precision } = spec;
  const after = legs?.map((leg) => `${leg.iterations} of ${runLabel(leg.spec)}`).join(" and ");
  return {
    result: costed(run),
    source: run,
    name: after ? `${storedLabel(spec)} after ${after}` : storedLabel(spec),
    colour: methodColour(spec.method.name),
    seed: spec.seed,
    traits: [
      problem,
      { ...method, "warm-up": warmup, "iterations ≤": iterations, until, arithmetic: precision },
      { ...methodCode, ...problemCode },
    ],
    askedStep: askedSteps.get(run),
    places: environments.map(describeEnvironment),
    warmup: warmup > 0 ? { seconds: run.warmup?.result.seconds ?? 0 } : undefined,
  };
}

function entryOfResult(result: Result, index: number): Entry {
  const call = callsOf.get(result);
  if (!call) return { result: costed({ result }), name: `result ${index + 1}`, traits: [{}, {}, {}], places: [] };
  const { objective, method, seed, iterations, until, gradientTolerance } = call;
  const loaded = specsOfObjectives.get(objective);
  const [problem, problemCode] = loaded ? problemTraits(loaded) : [{ unknowns: result.x.length }, {}];
  const stored = storedMethod(method);
  const [settings, code] = methodTraits(stored);
  return {
    result: costed({ result }),
    name: methodLabel(method, stored.fingerprint !== undefined),
    colour: methodColour(stored.name),
    seed: loaded ? `${loaded.seed} ${seed}` : seed,
    traits: [
      problem,
      {
        ...settings,
        "warm-up": loaded?.warmup,
        "iterations ≤": iterations,
        until,
        gradientTolerance,
        arithmetic: objective.precision,
      },
      { ...code, ...problemCode },
    ],
    objective: loaded ? undefined : objective,
    places: [],
  };
}

function entryOf(outcome: Outcome, index: number): Entry {
  if (outcome && "spec" in outcome && outcome.result) return entryOfRun(outcome);
  if (Array.isArray((outcome as Result)?.history)) return entryOfResult(outcome as Result, index);
  throw new UsageError(`Only runs and results of minimize can be compared, and not ${inspect(outcome, { depth: 0 })}.`);
}

const shown = (value: unknown): string =>
  typeof value === "string"
    ? value
    : value === undefined
      ? "none"
      : inspect(value, { breakLength: Infinity, sorted: true });

export const keyOfTraits = (traits: Traits): string =>
  JSON.stringify(
    Object.entries(traits)
      .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${JSON.stringify(value)}`))
      .sort(),
  );

const keyOf = ({ name, traits }: Entry): string => JSON.stringify([name, traits.map(keyOfTraits)]);

/** A run that was halved until it was stable stands for the step that was asked for, unless that run is there too. */
function asAsked(entry: Entry, _: number, all: Entry[]): Entry {
  if (entry.askedStep === undefined) return entry;
  const [problem, method, code] = entry.traits;
  const asked: Entry = { ...entry, traits: [problem, { ...method, stepSize: entry.askedStep }, code] };
  return all.some((other) => other.seed === entry.seed && keyOf(other) === keyOf(asked))
    ? { ...entry, askedStep: undefined }
    : asked;
}

/** Nothing shows that two plain objectives are one problem on two seeds, so they are numbered wherever they would be pooled. */
function toldApart(entries: Entry[]): Entry[] {
  const objectivesIn = (some: Entry[]): unknown[] => [...new Set(some.map(({ objective }) => objective))];
  if (groupBy(entries, keyOf).every((alike) => objectivesIn(alike).length === 1)) return entries;
  const objectives = objectivesIn(entries);
  return entries.map(({ traits: [problem, method, code], ...entry }) => ({
    ...entry,
    traits: [{ ...problem, objective: objectives.indexOf(entry.objective) + 1 }, method, code],
  }));
}

/** Two runs of one seed that end apart differ in something that no record of the call shows. Under a name, they may start apart. */
function repeatsApart(entry: Entry, _: number, all: Entry[]): Entry {
  const ends = all
    .filter(
      (other) =>
        other.seed === entry.seed &&
        (!entry.isNamed || other.result.history[0].value === entry.result.history[0].value),
    )
    .filter((other) => keyOf(other) === keyOf(entry))
    .map(({ result }) => result.value);
  const [problem, method, code] = entry.traits;
  const variant = [...new Set(ends)].indexOf(entry.result.value);
  return variant > 0 ? { ...entry, traits: [problem, method, { ...code, variant: variant + 1 }] } : entry;
}

function differences(entry: Entry, others: Entry[], level: number): string[] {
  const keys = new Set(others.flatMap(({ traits }) => Object.keys(traits[level])));
  return [...keys].flatMap((key) => {
    const value = entry.traits[level][key];
    // A reader would take a method with no operator in its label for the plain one.
    const differs =
      (level === 1 && key === "operator") ||
      others.some(({ traits }) => JSON.stringify(traits[level][key]) !== JSON.stringify(value));
    if (!differs || value === undefined) return [];
    return `${key.endsWith("≤") ? key : `${key} =`} ${level === 2 ? String(value).slice(0, SHOWN_DIGITS) : shown(value)}`;
  });
}

function labelled(groups: Entry[][]): Group[] {
  const firsts = groups.map(([first]) => first);
  const names = firsts.map((entry) => {
    const sharing = (read: (each: Entry) => unknown): Entry[] => firsts.filter((other) => read(other) === read(entry));
    const onOtherProblems = firsts.some(({ traits }) => traits[0].problem !== entry.traits[0].problem);
    return [
      entry.name,
      ...differences(
        entry,
        sharing(({ name }) => name),
        1,
      ),
      ...(onOtherProblems && entry.traits[0].problem ? [`on ${entry.traits[0].problem}`] : []),
      ...differences(
        entry,
        sharing(({ traits }) => traits[0].problem),
        0,
      ),
    ].join(", ");
  });
  return groups.map((entries, k) => {
    const namesakes = firsts.filter((_, other) => names[other] === names[k]);
    const halved = entries.filter(({ askedStep }) => askedStep !== undefined).length;
    const halving = halved > 0 ? [`with the step halved on ${halved} of ${entries.length} seeds`] : [];
    return { label: [names[k], ...differences(entries[0], namesakes, 2), ...halving].join(", "), entries };
  });
}

/** Unless they are `toldApartByObjective`, results on several objectives count as the seeds of one problem. */
export function groupsOf(compared: Compared, toldApartByObjective = true): Group[] {
  if (
    typeof compared !== "object" ||
    compared === null ||
    "spec" in compared ||
    "history" in compared ||
    compared instanceof Promise
  )
    throw new UsageError(
      `A comparison takes a list of runs or of results, and not ${inspect(compared, { depth: 0 })}.`,
    );
  if ("runs" in compared && "attempts" in compared) return groupsOf(compared.runs as Compared, toldApartByObjective);
  const entries = Array.isArray(compared)
    ? [...new Set(compared)].map(entryOf)
    : Object.entries(compared).flatMap(([name, some]) =>
        [some].flat().map((outcome, k) => ({ ...entryOf(outcome, k), name, isNamed: true })),
      );
  return labelled(groupBy((toldApartByObjective ? toldApart(entries) : entries).map(asAsked).map(repeatsApart), keyOf));
}
