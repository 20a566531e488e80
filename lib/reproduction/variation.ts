// A result is the reproduction if its runs' specifications are those recorded for its file. Any other is a variation.
// figures/settings.json has a digest of each setting of each file, and `npm start -- --record` writes it.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { digestOf } from "../base/digest";
import { type Format, readStored, writeStored } from "../base/stored-file";
import { type Basis, optionsIn, runsIn } from "../compare/provenance";
import { askedSteps } from "../runs/asked-steps";
import { type RunSpec, withoutNonces } from "../runs/spec";
import type { RunSummary } from "../runs/store/formats";

type Digests = Record<string, string>;

export const SETTINGS: Format<{ files: Record<string, Digests> }> = {
  name: "nrsav-settings",
  version: 1,
  body: z.object({ files: z.record(z.string(), z.record(z.string(), z.string())) }),
};

const pathIn = (figures: string): string => join(figures, "settings.json");

const recordedIn = (figures: string): Record<string, Digests> =>
  existsSync(pathIn(figures)) ? readStored(pathIn(figures), SETTINGS).files : {};

/** The whole specifications, which differ even if only the pairing of their settings does. */
const WHOLE = "its choice of runs";

/** Whether a run collapses and is halved depends on rounding, so it counts as the run that was asked for. */
function askedSpec(run: RunSummary): RunSpec {
  const { method, ...spec } = withoutNonces(run.spec);
  const stepSize = askedSteps.get(run) ?? method.settings.stepSize;
  return { ...spec, method: { ...method, settings: { ...method.settings, stepSize } } };
}

const sortKeys = (_: string, value: unknown): unknown =>
  value && typeof value === "object" && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

/** Each setting's distinct values, as JSON. */
function valuesIn(basis: Basis | undefined): Map<string, Set<string>> {
  const ofRuns = runsIn(basis).flatMap((run) => {
    const spec = askedSpec(run);
    const { settings: ofProblem, ...problem } = spec.problem;
    const { settings: ofMethod, ...method } = spec.method;
    return [ofProblem, ofMethod, { ...spec, problem, method, [WHOLE]: spec }];
  });
  const values = new Map<string, Set<string>>();
  for (const [key, value] of [...ofRuns, ...optionsIn(basis)].flatMap(Object.entries))
    if (value !== undefined) values.set(key, (values.get(key) ?? new Set()).add(JSON.stringify(value, sortKeys)));
  return values;
}

const digestOfValues = (values: Set<string> = new Set()): string => digestOf([...values].sort().join()).slice(0, 8);

/** Declares that these are the reproduction's settings for this file of figures/. */
export function recordSettings(figures: string, file: string, basis: Basis | undefined): void {
  const digests = Object.fromEntries([...valuesIn(basis)].map(([key, values]) => [key, digestOfValues(values)]));
  writeStored(pathIn(figures), SETTINGS, { files: { ...recordedIn(figures), [file]: digests } });
}

/** What is no choice of the reader's: TensorFlow has only float32, and a fresh reproduction computes seed 0 alone. */
function imposedOn(runs: RunSummary[], isFresh: boolean): string[] {
  const isOnTensorFlow = runs.some(({ environments }) => environments.some(({ engine }) => engine.startsWith("tfjs")));
  const isFirstSeed = isFresh && runs.length > 0 && runs.every(({ spec }) => spec.seed === 0);
  return [...(isOnTensorFlow ? ["precision", WHOLE] : []), ...(isFirstSeed ? ["seed", WHOLE] : [])];
}

/** The label of a variation. Undefined for the reproduction, and for a file that is not one of its own. */
export function variationOf(
  figures: string,
  file: string,
  basis: Basis | undefined,
  isFresh: boolean,
): string | undefined {
  const recorded = recordedIn(figures)[file.toLowerCase()];
  if (!recorded) return undefined;
  const values = valuesIn(basis);
  const imposed = imposedOn(runsIn(basis), isFresh);
  const differing = [...new Set([...Object.keys(recorded), ...values.keys()])].filter(
    (key) => !imposed.includes(key) && digestOfValues(values.get(key)) !== recorded[key],
  );
  if (differing.length === 0) return undefined;
  const named = differing.filter((key) => key !== WHOLE).join(", ") || WHOLE;
  return `Your variation, and not the reproduction: it differs in ${named}.`;
}
