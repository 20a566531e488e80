// Methods on the same seeds. A seed makes a problem easy or hard for all of them, so each is compared seed by seed.
import { z } from "zod";
import { UsageError } from "../base/errors";
import { parseOptions } from "../base/options";
import { meanInterval } from "../numerics/student";
import { median } from "../numerics/vector";
import { type Compared, type Entry, type Group, groupsOf, keyOfTraits } from "./groups";
import { stating } from "./provenance";
import { type Final, finalOf, metricsOf, READING, type ReadingOptions } from "./readings";

export interface PairedOptions extends ReadingOptions {
  /** The label of the method that the others are compared with. Default: the first. */
  baseline?: string;
}

export type PairedRow = {
  method: string;
  baseline: string;
  /** Those that both have. */
  seeds: number;
  /** On how many of them the method is lower. */
  "lower on": number;
  /** The geometric mean of the method's value over the baseline's. */
  ratio: number;
  /** The ends of its 95% interval. NaN with one seed. */
  low: number;
  high: number;
  /** The median of its work over the baseline's, which shows whether the budgets were alike. */
  "work ratio": number;
  verdict: "lower" | "higher" | "the same" | "too few seeds to tell";
};

/** Two ratios that happen to agree give a narrow interval, and say nothing of their spread. */
const FEWEST_SEEDS = 3;

const OPTIONS = { ...READING, baseline: z.string({ error: "a method's label" }).optional() };

/** Student's interval for the mean of the logarithms, since errors spread by factors. */
export function pairedRatio(ratios: number[]): Omit<PairedRow, "method" | "baseline" | "work ratio"> {
  const seeds = ratios.length;
  const { mean, low, high } = meanInterval(ratios.map(Math.log));
  const isTold = seeds >= FEWEST_SEEDS && (low >= 0 || high <= 0);
  const direction = (["lower", "the same", "higher"] as const)[1 + Math.sign(mean)];
  return {
    seeds,
    "lower on": ratios.filter((ratio) => ratio < 1).length,
    ratio: Math.exp(mean),
    low: Math.exp(low),
    high: Math.exp(high),
    verdict: isTold ? direction : "too few seeds to tell",
  };
}

function valuesBySeed({ label, entries }: Group, metric: string, final: Final): Map<Entry["seed"], number> {
  const values = new Map<Entry["seed"], number>();
  for (const entry of entries) {
    const value = finalOf(entry, metric, final);
    if (!(value > 0 && value < Infinity))
      throw new UsageError(
        `pairedTable: a ratio needs positive numbers, but ${metric} is ${value} for ${label} on seed ${entry.seed}.`,
      );
    if ((values.get(entry.seed) ?? value) !== value)
      throw new UsageError(
        `pairedTable: ${label} has two runs of seed ${entry.seed}. Give each of its runs its own seed.`,
      );
    values.set(entry.seed, value);
  }
  return values;
}

/**
 * A row for each method but the baseline: the ratio of its final value to the baseline's, with a 95% interval.
 *
 * @example
 * showTable(pairedTable(runs, { baseline: "Adam", final: "median" }));
 */
export const pairedTable = stating((runs: Compared, options: PairedOptions = {}): PairedRow[] => {
  const { baseline: label, final, ...asked } = parseOptions("pairedTable", OPTIONS, options);
  const groups = groupsOf(runs, false);
  const baseline = label === undefined ? groups[0] : groups.find((group) => group.label === label);
  if (!baseline || groups.length < 2) {
    const labels = groups.map((group) => `"${group.label}"`).join(", ") || "none";
    throw new UsageError(
      `pairedTable needs a baseline and another method${label && !baseline ? `, and no label is "${label}"` : ""}. The labels are ${labels}.`,
    );
  }
  const [metric] = metricsOf(groups, asked.metric);
  const theirs = valuesBySeed(baseline, metric, final);
  function isPair(one: Entry, other: Entry): boolean {
    return keyOfTraits(one.traits[0]) === keyOfTraits(other.traits[0]) && one.objective === other.objective;
  }
  return groups
    .filter((group) => group !== baseline)
    .map((group) => {
      const couples = group.entries.flatMap((own) =>
        baseline.entries.filter(({ seed }) => seed === own.seed).map((other) => [own, other]),
      );
      if (couples.length === 0 || !couples.every(([own, other]) => isPair(own, other)))
        throw new UsageError(
          `pairedTable: ${group.label} and ${baseline.label} must share seeds, and on each the same problem. Compare one problem at a time.`,
        );
      const ratios = [...valuesBySeed(group, metric, final)].flatMap(([seed, value]) =>
        theirs.has(seed) ? value / (theirs.get(seed) as number) : [],
      );
      const { verdict, ...interval } = pairedRatio(ratios);
      const work = median(couples.map(([own, other]) => own.result.work / other.result.work));
      return { method: group.label, baseline: baseline.label, ...interval, "work ratio": work, verdict };
    });
});
