// Figures 1 to 4 and Table 1 without Jupyter.

import { describeBasis } from "../../compare/provenance";
import { lineForEach, runCounted } from "../../compare/report";
import { checkFigureFiles, checkTableFiles, saveFigure, saveTable } from "../../display/files";
import { tableOf } from "../../display/table";
import { quadratic } from "../../problems/quadratic";
import { runAll } from "../../runs/perform";
import type { Run, RunOptions } from "../../runs/run";
import type { RunRequest } from "../../runs/spec";
import { halveUntilStable } from "../../runs/stable-step";
import { figure1, figure2, figure2Costs, table1 } from "./experiment1";
import { figure3, figure4 } from "./experiment2";
import { EXPERIMENT_1, EXPERIMENT_2, experiment1Requests, experiment2Requests, type Size } from "./settings";
import { results } from "./tables";

const FIGURES = ["1", "2", "3-printed", "3-stable", "4-printed", "4-stable"].map((number) => `figure${number}`);
const TABLES = ["table1", "figure2-costs", "figure3-results"];

/** Of both experiments. */
export function checkOutputs(figures: string): void {
  for (const name of FIGURES) checkFigureFiles(figures, name);
  for (const name of TABLES) checkTableFiles(figures, name);
}

/** With `oneSeed`, Table 1 is of seed 0 alone, and not the median of five. */
export async function reproduceExperiment1(
  figures: string,
  size: Size,
  oneSeed: boolean,
  options: RunOptions,
): Promise<void> {
  const [seed, ...others] = EXPERIMENT_1.seeds;
  const timed = await runCounted(experiment1Requests(seed, size), true, options);
  const rest = oneSeed ? [] : others.flatMap((other) => experiment1Requests(other, size));
  const more = await runCounted(rest, false, options);
  await saveFigure(figures, "figure1", figure1(quadratic(seed)), describeBasis({ seed }));
  await saveFigure(figures, "figure2", figure2(timed));
  saveTable(figures, "table1", tableOf(table1([...timed, ...more])));
  saveTable(figures, "figure2-costs", tableOf(figure2Costs(timed)));
}

export async function reproduceExperiment2(figures: string, size: Size, options: RunOptions): Promise<void> {
  const requests = experiment2Requests(0, size);
  const runEach = (some: RunRequest[]): Promise<Run[]> => runAll(some, { ...options, ...lineForEach(), share: "gpus" });
  const baselines = await runEach(requests.baselines);
  const byUpdates = await runEach(requests.lbfgsByUpdates);
  const printed = await runEach(requests.printed);
  const stable = await halveUntilStable(requests.stable, runEach);
  const variants = [
    ["printed", printed, `at the printed Δt = ${EXPERIMENT_2.printedStepSize}`],
    ["stable", stable.runs, "at our stable step, not the paper's"],
  ] as const;
  for (const [name, pair, variant] of variants) {
    await saveFigure(figures, `figure3-${name}`, figure3([...baselines, ...byUpdates, ...pair], variant));
    await saveFigure(figures, `figure4-${name}`, await figure4([baselines[1], pair[1]], variant, options.engine));
  }
  saveTable(
    figures,
    "figure3-results",
    tableOf(results([...baselines, ...printed, ...stable.attempts], { timed: true })),
  );
}
