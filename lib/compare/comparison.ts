// Any runs side by side: the median and the range over the seeds of each group.

import { z } from "zod";
import { UsageError } from "../base/errors";
import { oneOf, parseOptions } from "../base/options";
import { type Figure, lineFigure, type Panel, type Series } from "../display/figure";
import { type Row, spreadCell } from "../display/table";
import { median } from "../numerics/vector";
import type { CostedRow } from "./cost";
import { type Compared, type Entry, type Group, groupsOf } from "./groups";
import { stating } from "./provenance";
import { finalOf, metricsOf, numbersOf, READING, type ReadingOptions, readerOf } from "./readings";
import { medianCurve, stopsOf } from "./seeds";
import { methodColour, stylesFor } from "./style";

export type Axis = "iterations" | "work" | "seconds";

export interface ComparisonOptions extends ReadingOptions {
  /** A figure's panels. Default: ["seconds", "work"]. */
  against?: Axis | Axis[];
  /** Whether a curve has its band from the least to the most. Default: true. */
  bands?: boolean;
}

const AXIS = oneOf("iterations", "work", "seconds");

const OPTIONS = {
  ...READING,
  bands: z.boolean({ error: "true or false" }).default(true),
  against: z
    .union([AXIS, z.array(AXIS).min(1)], { error: '"iterations", "work", "seconds" or a list of them' })
    .default(["seconds", "work"]),
};

const TITLES: Record<string, string> = { relativeL2: "relative L2", mse: "MSE" };

/** A row for each method and each of its settings, with medians over the seeds. */
export const comparisonTable = stating((runs: Compared, options: ComparisonOptions = {}): Row[] => {
  const groups = groupsOf(runs);
  const { metric: asked, final } = parseOptions("comparisonTable", OPTIONS, options);
  const [headline, ...others] = metricsOf(groups, asked);
  return groups.map(({ label, entries }) => {
    const finals = (metric: string): number[] => entries.map((entry) => finalOf(entry, metric, final));
    const typical = (read: (result: Entry["result"]) => number): number =>
      median(entries.map(({ result }) => read(result)));
    const own = {
      iterations: typical(({ iterations }) => iterations),
      "gradient-equivalents": typical(({ work }) => Math.round(work)),
      seconds: typical(({ seconds }) => seconds),
    };
    const first = { method: label, seeds: entries.length, stops: stopsOf(entries) };
    const columnOf = (metric: string): string =>
      TITLES[metric] ?? (metric in own || metric in first ? `metrics.${metric}` : metric);
    return {
      ...first,
      ...spreadCell(`${columnOf(headline)} (range)`, finals(headline)),
      ...Object.fromEntries(others.map((metric) => [columnOf(metric), median(finals(metric))])),
      ...own,
    };
  });
});

const FAILURES = ["collapsed", "nonFinite", "stalled", "aborted"];

/** A run that went wrong is named in the legend, since a median may hide it. */
function stylesOf(groups: Group[]): Pick<Series, "name" | "colour" | "style">[] {
  const styles = stylesFor(groups.map(({ entries: [{ colour, name }] }) => colour ?? methodColour(name)));
  return groups.map(({ label, entries }, k) => {
    const failed = entries.filter(({ result }) => FAILURES.includes(result.stop));
    return { name: failed.length > 0 ? `${label} (${stopsOf(failed)})` : label, ...styles[k] };
  });
}

/** A run that blows up would press all the others flat. It leaves the figure at the top instead. */
function rangeOf(series: Series[], log: boolean): Pick<Panel["y"], "range"> {
  const placeOf = (value: number): number => (log ? Math.log10(value) : value);
  const places = series
    .flatMap(({ y, band }) => [...y, ...(band?.low ?? []), ...(band?.high ?? [])])
    .map(placeOf)
    .filter(Number.isFinite);
  const [least, most] = [Math.min, Math.max].map((pick) => places.reduce((a, b) => pick(a, b), places[0]));
  const start = Math.max(...series.map(({ y }) => placeOf(y[0])).filter(Number.isFinite));
  const fall = start - least;
  const hasFallen = series.some(({ y }) => y[y.length - 1] < y[0]);
  // Three decades above the start, or on a linear axis a hundred times the fall.
  if (!hasFallen || most <= start + (log ? 3 : 100 * fall)) return {};
  const [low, high] = [least - fall / 20, start + (log ? 2 : fall)];
  return { range: log ? [10 ** low, 10 ** high] : [low, high] };
}

/** `along` is NaN for a run that has no place on this axis. */
export function comparisonPanel(
  groups: Group[],
  title: string,
  along: (row: CostedRow, entry: Entry) => number,
  asked?: string,
): Panel {
  const [metric] = metricsOf(groups, asked, "some");
  const [read, styles] = [readerOf(metric), stylesOf(groups)];
  const series = groups.flatMap(({ entries }, k): Series | [] => {
    const curve = medianCurve(entries, along, read);
    if (curve.x.length === 0)
      return { ...styles[k], name: `${styles[k].name}, which has no ${metric}`, x: [0], y: [Number.NaN] };
    return curve.x.some(Number.isNaN) ? [] : { ...styles[k], ...curve };
  });
  const log = series.every(
    ({ y, band }) => !(band?.low ?? y).some((value) => value < 0) && y.some((value) => value !== 0),
  );
  return {
    x: { title },
    y: {
      title: metric === "relativeL2" ? "relative L2 error" : (TITLES[metric] ?? metric),
      log,
      ...rangeOf(series, log),
    },
    series,
  };
}

/** A curve for each method and each of its settings: the median over the seeds, in a band from the least to the most. */
export const comparisonFigure = stating((runs: Compared, title = "", options: ComparisonOptions = {}): Figure => {
  if (typeof title !== "string")
    throw new UsageError("comparisonFigure takes the runs, a title, and then any options.");
  const { metric, against, bands } = parseOptions("comparisonFigure", OPTIONS, options);
  const groups = groupsOf(runs);
  const all = groups.flatMap(({ entries }) => entries);
  const after = all.some(({ warmup }) => warmup) ? " after the Adam stage" : "";
  const isMixed = new Set(all.flatMap(({ places }) => places)).size > 1;
  const axes: Record<Axis, [string, (row: CostedRow, entry: Entry) => number]> = {
    iterations: [`iterations${after}`, (row) => row.iteration],
    work: ["gradient-equivalents", (row) => row.work],
    seconds: [isMixed ? "time (s), on unlike engines or machines" : `time${after} (s)`, (row) => row.seconds],
  };
  const panels = [against].flat().map((axis) => comparisonPanel(groups, ...axes[axis], metric));
  const bare = (panel: Panel): Panel => ({ ...panel, series: panel.series.map(({ band: _band, ...curve }) => curve) });
  return lineFigure(title, bands ? panels : panels.map(bare));
}, "A curve is the median over the seeds. A band, where there is one, reaches from the least to the most.");

/** Every row of every history, with its run's label and seed. */
export const historyRows = (runs: Compared): Row[] =>
  groupsOf(runs).flatMap(({ label, entries }) =>
    entries.flatMap(({ seed = "", result }) =>
      result.history.map((row) => ({ method: label, seed, ...numbersOf(row) })),
    ),
  );
