// What a notebook's cells call to run and to show things.
import { basename, dirname, join } from "node:path";
import { interruptSignal } from "../base/interrupt";
import type { Figure } from "../display/figure";
import { saveFigure, saveTable } from "../display/files";
import { packed } from "../display/heatmaps";
import { notebookOutput } from "../display/notebook";
import { type Table, tableOf, toHtml, toMarkdown } from "../display/table";
import type { EngineChoice } from "../engines/choose";
import { type Check, checkRow, passes, saveChecks } from "../paper/claims/checks";
import type { Domain, Unknowns } from "../pde/types";
import type { Run, RunOptions } from "../runs/run";
import type { RunRequest } from "../runs/spec";
import { halveUntilStable, type StableRuns } from "../runs/stable-step";
import type { RunRecord, RunSummary } from "../runs/store/formats";
import { listRecords } from "../runs/store/store";
import {
  COMMITTED_RECORDS,
  reportedBatch,
  reportedRuns,
  reportedStudy,
  type Workspace,
  workspaceAt,
} from "../runs/store/workspace";
import { errorFigure, residualFigure, solutionFigure } from "../solve/figures";
import type { Solution } from "../solve/solution";

/** How the notebooks were started: `npm test` sets `small`, and `npm start` passes on --fresh and --engine. */
export const mode = {
  small: process.env.NRSAV_SMALL === "1",
  fresh: process.env.NRSAV_FRESH === "1",
  engine: (process.env.NRSAV_ENGINE || "auto") as EngineChoice,
} as const;

/** figures/ and runs/ lie beside notebooks/. */
function workspace(): Workspace {
  const here = process.cwd();
  return workspaceAt(process.env.NRSAV_OUT ?? (basename(here) === "notebooks" ? dirname(here) : here), mode.fresh);
}

export type CellRunOptions = Pick<RunOptions, "engine" | "threads" | "live">;

/** Uses a record with the same settings if there is one, and says so. Otherwise computes the run and stores it in runs/. */
export const run = async (request: RunRequest, options: CellRunOptions = {}): Promise<Run> =>
  (await runEach([request], options))[0];

/** `run` for each request. Several GPUs share the work. */
export const runEach = (
  requests: RunRequest[],
  { live, engine = mode.engine, threads }: CellRunOptions = {},
): Promise<Run[]> => reportedRuns(requests, { ...workspace().store, live, engine, threads, signal: interruptSignal() });

/** `runEach`, where a run that collapses is started again with half the step size. */
export const runUntilStable = (requests: RunRequest[], options?: CellRunOptions): Promise<StableRuns> =>
  halveUntilStable(requests, (round) => runEach(round, options));

/** Computes many short runs live. Unless they are `timed`, they share the machine and their times mean little. */
export const runBatch = (
  requests: RunRequest[],
  { timed = false, engine = mode.engine }: { timed?: boolean; engine?: EngineChoice } = {},
): Promise<Run[]> => reportedBatch(requests, timed, { engine, signal: interruptSignal() });

/** The outcomes of many runs, without weights or curves. If data/studies/ lacks any, runs/NAME.study.json gets them all. */
export const runStudy = (
  name: string,
  requests: RunRequest[],
  { engine = mode.engine }: { engine?: EngineChoice } = {},
): Promise<RunSummary[]> => reportedStudy(name, requests, { ...workspace().store, engine, signal: interruptSignal() });

/** `runStudy`, where a run that collapses is started again with half the step size, up to twelve times. */
export function studyUntilStable(
  name: string,
  requests: RunRequest[],
  options?: { engine?: EngineChoice },
): Promise<StableRuns<RunSummary>> {
  // Each round asks for the earlier ones too, so that the study's file ends with every attempt.
  const asked: RunRequest[] = [];
  const obtain = async (round: RunRequest[]): Promise<RunSummary[]> => {
    asked.push(...round);
    return (await runStudy(name, asked, options)).slice(-round.length);
  };
  return halveUntilStable(requests, obtain, 12);
}

/** The runs in data/pilot/, from which the stable step size was chosen. */
export const pilotRecords = (): RunRecord[] => listRecords(join(COMMITTED_RECORDS, "pilot"));

function show(data: { "text/plain": string } & Record<string, unknown>, metadata?: Record<string, unknown>): void {
  const output = notebookOutput();
  if (output) output(data, metadata);
  else console.log(data["text/plain"]);
}

/** Interactive in JupyterLab, and a picture elsewhere. With a name, it is also written to figures/ as SVG and PNG. */
export async function showFigure(figure: Figure, name?: string): Promise<void> {
  // Loaded here, so that importing the kit loads no Plotly.
  const { rasterise, renderFigure }: typeof import("../display/render") = require("../display/render");
  const rendered = await renderFigure(figure);
  if (name) saveFigure(workspace().figures, name, rendered);
  // Several panels take the width of the notebook, which would otherwise cut off the last.
  const fitted = "xaxis2" in figure.layout ? { ...figure.layout, width: undefined } : figure.layout;
  show(
    {
      "application/vnd.plotly.v1+json": packed({ data: figure.data, layout: fitted }),
      "image/png": rasterise(rendered.svg, 1).toString("base64"),
      "text/plain": name ? `figures/${name}.png` : "figure",
    },
    { "image/png": { width: figure.layout.width } },
  );
}

type SolutionPlot = <D extends Domain, U extends Unknowns>(solution: Solution<D, U>, name?: string) => Promise<void>;

/** Outside a notebook a file is all there is to see, so there is always a name, and the path is printed. */
const plotOf =
  (draw: (solution: Solution) => Figure, defaultName: string): SolutionPlot =>
  async (solution, name = notebookOutput() ? undefined : defaultName) =>
    showFigure(draw(solution as Solution), name);

/** Shows u. With a name, or outside a notebook, it is written to figures/. */
export const plotSolution = plotOf(solutionFigure, "solution");

/** `plotSolution` for the distance from the exact solution. */
export const plotError = plotOf(errorFigure, "error");

/** `plotSolution` for the size of the equation's residual. */
export const plotResidual = plotOf(residualFigure, "residual");

/** Opens nodeplotlib's window. Its server listens on all interfaces and loads Plotly from a CDN, so only on request. */
export function openFigure({ data, layout }: Figure): void {
  const { plot }: typeof import("nodeplotlib") = require("nodeplotlib");
  plot(data, layout);
}

/** Shows a DataFrame. With a name, it is also written to figures/ as CSV, Markdown and LaTeX. */
export function showTable(table: Table, name?: string): void {
  if (name) saveTable(workspace().figures, name, table);
  show({ "text/html": toHtml(table), "text/plain": toMarkdown(table) });
}

/** Shows the checks, and fails the cell if one does not pass. With a name, they are also written to figures/. */
export function showChecks(checks: Check[], name?: string): void {
  if (checks.length === 0) throw new Error("There is nothing to check.");
  if (name) saveChecks(workspace().figures, name, checks);
  showTable(tableOf(checks.map(checkRow)));
  const failed = checks.filter((item) => !passes(item));
  if (failed.length > 0) throw new Error(`Failed: ${failed.map(({ claim }) => claim).join("; ")}`);
}
