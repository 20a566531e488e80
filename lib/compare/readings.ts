// The numbers of a history by name, and the one that stands for a run's end.
import { z } from "zod";
import { UsageError } from "../base/errors";
import { oneOf } from "../base/options";
import { median } from "../numerics/vector";
import { ROWS_IN_BRIEF } from "../runs/history";
import type { CostedRow } from "./cost";
import type { Entry, Group } from "./groups";

export type Final = "last" | "median" | "best";

export interface ReadingOptions {
  /** "f", one of the problem's metrics, or any other number of the history, such as "r" or "work". Default: "relativeL2" if every run has it, else "f". */
  metric?: string;
  /** Which value stands for a run: its "last" (the default), the "median" of its last tenth, or its lowest, the "best". */
  final?: Final;
}

export const READING = {
  metric: z.string({ error: "the name of a number in the history" }).optional(),
  final: oneOf("last", "median", "best").default("last"),
};

const LAST_STRETCH = 0.1;

/** A metric that has the name of one of the history's own numbers is also called "metrics.NAME". */
export function numbersOf({ value, metrics = {}, ...own }: CostedRow): Record<string, number> {
  const named = Object.entries(metrics).map(([name, each]) => [
    name in own || name === "f" ? `metrics.${name}` : name,
    each,
  ]);
  return { ...own, f: value, ...Object.fromEntries(named) };
}

/** The problem's metrics come before the history's own numbers. NaN where a row lacks it. */
export const readerOf =
  (metric: string) =>
  (row: CostedRow): number =>
    metric === "f"
      ? row.value
      : (row.metrics?.[metric] ?? { value: row.value, ...numbersOf(row) }[metric] ?? Number.NaN);

const lastRowOf = ({ result }: Entry): CostedRow => result.history[result.history.length - 1];

const commonTo = (lists: string[][]): string[] =>
  (lists[0] ?? []).filter((name) => lists.every((list) => list.includes(name)));

/** The headline, and then f and the metrics that all the runs have. In a figure, it is enough that `some` have the headline. */
export function metricsOf(groups: Group[], asked: string | undefined, need: "all" | "some" = "all"): string[] {
  const rows = groups.flatMap(({ entries }) => entries.map(lastRowOf));
  const metrics = commonTo(rows.map((row) => Object.keys(row.metrics ?? {})));
  const headline = asked ?? (metrics.includes("relativeL2") ? "relativeL2" : "f");
  const each = rows.map((row) => Object.keys(numbersOf(row)));
  const known = need === "all" ? commonTo(each) : [...new Set(each.flat())];
  if (rows.length === 0 || [...known, "value"].includes(headline)) return [...new Set([headline, "f", ...metrics])];
  throw new UsageError(
    `Not all of these runs have the metric "${asked}". They ${need === "all" ? "all " : ""}have ${known.join(", ")}.`,
  );
}

export function finalOf(entry: Entry, metric: string, final: Final): number {
  const read = readerOf(metric);
  if (final === "last") return read(lastRowOf(entry));
  const { history, best } = entry.result;
  // A long run records only some of its iterations.
  if (final === "best" && best && ["f", "value"].includes(metric)) return best.value;
  const first = history[0].iteration;
  const span = lastRowOf(entry).iteration - first;
  if (entry.source && history.length <= Math.min(span, ROWS_IN_BRIEF + 1))
    throw new UsageError(
      `final: "${final}" needs whole histories, and a run of ${entry.name} has only its ends. Use runEach, and not runStudy.`,
    );
  const rows =
    final === "best" ? history : history.filter(({ iteration }) => iteration >= first + (1 - LAST_STRETCH) * span);
  const values = rows.map(read).filter((value) => !Number.isNaN(value));
  return final === "median" ? median(values) : values.reduce((a, b) => Math.min(a, b), values[0] ?? Number.NaN);
}
