// The tables of notebooks 2, 3 and 6, from their runs.

import { stating } from "../../compare/provenance";
import { finalError, groupBy } from "../../compare/seeds";
import { countsUpdates, stepSizeOf } from "../../compare/style";
import { type Row, type Table, tableOf } from "../../display/table";
import type { RunRecord, RunSummary } from "../../runs/store/formats";
import { outcomeRow } from "./collapse";
import { burgersRuns } from "./experiment2";

function without(columns: string[], rows: Row[]): Table {
  const copies = rows.map((row) => ({ ...row }));
  for (const copy of copies) for (const column of columns) delete copy[column];
  return tableOf(copies);
}

const ofMethod = <Run extends RunSummary>(runs: Run[], name: string): Run[] =>
  runs.filter(({ spec }) => spec.method.name === name);

const endingsOf = stating((runs: RunSummary[]): Table => {
  const { DataFrame }: typeof import("danfojs-node") = require("danfojs-node");
  const rows = runs.map((run) => ({
    Δt: stepSizeOf(run),
    stop: run.result.stop,
    f: run.result.value,
  }));
  return new DataFrame(rows)
    .groupby(["Δt", "stop"])
    .agg({ f: ["count", "min", "max"] })
    .sortValues("Δt")
    .rename({ f_count: "seeds", f_min: "lowest f", f_max: "highest f" });
});

/** How plain RSAV ends at each step size, as a DataFrame. */
export const rsavEndings = (runs: RunSummary[]): Table => endingsOf(ofMethod(runs, "rsav"));

const rulesOf = stating((literal: RunSummary[], runs: RunSummary[]): Table => {
  const caseOf = (run: RunSummary): string => `${run.spec.seed} ${stepSizeOf(run)}`;
  const exact = new Map(ofMethod(runs, "h-rsav").map((run) => [caseOf(run), run.result.value]));
  const rows = Object.entries({ "<, as printed": literal, "≤": ofMethod(runs, "an-rsav") }).map(([rule, group]) => {
    const ratios = group.map((run) => run.result.value / (exact.get(caseOf(run)) ?? Number.NaN));
    const sketches = group.map(({ result }) => result.sketches);
    return {
      rule,
      runs: group.length,
      "fewest sketches": Math.min(...sketches),
      "most sketches": Math.max(...sketches),
      "worst f over H-RSAV's": Math.max(...ratios),
      "runs over 5% behind": ratios.filter((ratio) => !(ratio <= 1.05)).length,
    };
  });
  return tableOf(rows);
});

/** AN-RSAV under both readings of Algorithm 2, beside H-RSAV on the same seed and step. */
export const reuseRules = (literal: RunSummary[], runs: RunSummary[]): Table =>
  rulesOf(literal, [...ofMethod(runs, "an-rsav"), ...ofMethod(runs, "h-rsav")]);

/** A row for each run. Unless they were `timed`, they shared the machine, and their seconds are left out. */
export const results = stating(
  (runs: RunRecord[], { timed }: { timed: boolean }): Table => without(timed ? [] : ["seconds"], burgersRuns(runs)),
);

/** A row for each label, from runs that follow each other in groups of equal size. */
export const outcomes = stating((labels: Row[], runs: RunSummary[], leftOut: string[] = []): Table => {
  const size = runs.length / labels.length;
  return without(
    leftOut,
    labels.map((label, k) => ({ ...label, ...outcomeRow(runs.slice(k * size, (k + 1) * size)) })),
  );
});

/** A row for each step size, and a column for each seed. */
export const pilot = stating((runs: RunSummary[]): Table => {
  const endOf = (run: RunSummary): string =>
    run.result.stop === "iterations"
      ? `MSE ${finalError(run, "mse").toExponential(1)}`
      : `${run.result.stop} at ${run.result.iterations}`;
  const seeds = [...new Set(runs.map(({ spec }) => spec.seed))];
  const rows = groupBy(runs, stepSizeOf).map((alike) => {
    const ends = seeds.map((seed) => [
      `seed ${seed}`,
      alike
        .filter(({ spec }) => spec.seed === seed)
        .map(endOf)
        .join(),
    ]);
    return { Δt: stepSizeOf(alike[0]), ...Object.fromEntries(ends) };
  });
  return tableOf(rows.sort((a, b) => b.Δt - a.Δt));
});

const meaningsOf = stating((cutShort: RunSummary[], lbfgs: RunSummary[]): Table => {
  const meanings = {
    "an update, and we end the run": cutShort,
    "an update": lbfgs.filter(countsUpdates),
    "a call of step()": lbfgs.filter((run) => !countsUpdates(run)),
  };
  const rows = Object.entries(meanings).map(([meaning, group]) => ({
    "an iteration is": meaning,
    ...outcomeRow(group),
  }));
  return without(["trained", "sketches"], rows);
});

export const lbfgsMeanings = (cutShort: RunSummary[], runs: RunSummary[]): Table =>
  meaningsOf(cutShort, ofMethod(runs, "lbfgs"));
