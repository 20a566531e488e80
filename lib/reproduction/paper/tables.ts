// The tables of notebooks 2, 3 and 6, from their runs.

import { describeBasis, stating } from "../../compare/provenance";
import { finalError, groupBy } from "../../compare/seeds";
import { countsUpdates, stepSizeOf } from "../../compare/style";
import { captioned } from "../../display/caption";
import type { Row, Table } from "../../display/table";
import type { RunSummary } from "../../runs/store/formats";
import { outcomeRow } from "./collapse";
import { burgersRuns } from "./experiment2";

function without(columns: string[], row: Row): Row {
  const copy = { ...row };
  for (const column of columns) delete copy[column];
  return copy;
}

const ofMethod = (runs: RunSummary[], name: string): RunSummary[] =>
  runs.filter(({ spec }) => spec.method.name === name);

/** How plain RSAV ends at each step size, as a DataFrame. */
export function rsavEndings(all: RunSummary[]): Table {
  const { DataFrame }: typeof import("danfojs-node") = require("danfojs-node");
  const runs = ofMethod(all, "rsav");
  const endings = new DataFrame(
    runs.map((run) => ({ Δt: stepSizeOf(run), stop: run.result.stop, f: run.result.value })),
  )
    .groupby(["Δt", "stop"])
    .agg({ f: ["count", "min", "max"] })
    .sortValues("Δt")
    .rename({ f_count: "seeds", f_min: "lowest f", f_max: "highest f" });
  return captioned(endings, describeBasis(runs));
}

/** AN-RSAV under both readings of Algorithm 2, beside H-RSAV on the same seed and step. */
export function reuseRules(literal: RunSummary[], runs: RunSummary[]): Row[] {
  const caseOf = (run: RunSummary): string => `${run.spec.seed} ${stepSizeOf(run)}`;
  const inclusive = ofMethod(runs, "an-rsav");
  const exact = ofMethod(runs, "h-rsav");
  const exactValues = new Map(exact.map((run) => [caseOf(run), run.result.value]));
  const rows = Object.entries({ "<, as printed": literal, "≤": inclusive }).map(([rule, group]) => {
    const ratios = group.map((run) => run.result.value / (exactValues.get(caseOf(run)) ?? Number.NaN));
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
  return captioned(rows, describeBasis([...literal, ...inclusive, ...exact]));
}

/** A row for each run. Unless they were `timed`, they shared the machine, and their seconds are left out. */
export const results = stating((runs: RunSummary[], { timed }: { timed: boolean }): Row[] =>
  burgersRuns(runs).map((row) => without(timed ? [] : ["seconds"], row)),
);

/** A row for each label, from runs that follow each other in groups of equal size. */
export const outcomes = stating((labels: Row[], runs: RunSummary[], leftOut: string[] = []): Row[] => {
  const size = runs.length / labels.length;
  return labels.map((label, k) => without(leftOut, { ...label, ...outcomeRow(runs.slice(k * size, (k + 1) * size)) }));
});

const endOf = (run: RunSummary): string =>
  run.result.stop === "iterations"
    ? `MSE ${finalError(run, "mse").toExponential(1)}`
    : `${run.result.stop} at ${run.result.iterations}`;

/** A row for each step size, and a column for each seed. */
export const pilot = stating((runs: RunSummary[]): Row[] =>
  groupBy(runs, stepSizeOf)
    .map((alike) => ({
      Δt: stepSizeOf(alike[0]),
      ...Object.fromEntries(alike.map((run) => [`seed ${run.spec.seed}`, endOf(run)])),
    }))
    .sort((a, b) => b.Δt - a.Δt),
);

/** L-BFGS under each meaning of an iteration. */
export function lbfgsMeanings(cutShort: RunSummary[], runs: RunSummary[]): Row[] {
  const lbfgs = ofMethod(runs, "lbfgs");
  const rows = Object.entries({
    "an update, and we end the run": cutShort,
    "an update": lbfgs.filter(countsUpdates),
    "a call of step()": lbfgs.filter((run) => !countsUpdates(run)),
  }).map(([meaning, group]) => without(["trained", "sketches"], { "an iteration is": meaning, ...outcomeRow(group) }));
  return captioned(rows, describeBasis([...cutShort, ...lbfgs]));
}
