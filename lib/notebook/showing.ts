// What a notebook's cells call to show things.

import { isAbsolute, join, relative, sep } from "node:path";
import { writeAtomically } from "../base/atomic-write";
import { UsageError, withoutStack } from "../base/errors";
import { checkReplaceable } from "../base/outputs";
import { historyRows } from "../compare/comparison";
import type { Compared } from "../compare/groups";
import { type Basis, describeBasis } from "../compare/provenance";
import { type Caption, captioned, captionOf, sentences } from "../display/caption";
import type { Figure } from "../display/figure";
import { checkFigureFiles, renderer, saveFigure, saveTable, stemOf } from "../display/files";
import { packed } from "../display/heatmaps";
import { notebookOutput } from "../display/notebook";
import { plainText } from "../display/panels";
import {
  asTable,
  escapeHtml,
  foldHtml,
  settingsTable,
  type Table,
  tableOf,
  toCsv,
  toHtml,
  toMarkdown,
  withoutMath,
} from "../display/table";
import type { Domain, Unknowns } from "../pde/types";
import { type Check, checkRow, passes, saveChecks } from "../reproduction/paper/claims/checks";
import { recordSettings, variationOf } from "../reproduction/variation";
import { errorFigure, residualFigure, solutionFigure } from "../solve/figures";
import type { Solution } from "../solve/solution";
import { mode, workspace } from "./mode";

function show(data: { "text/plain": string } & Record<string, unknown>, metadata?: Record<string, unknown>): void {
  const output = notebookOutput();
  if (output) output(data, metadata);
  else console.log(data["text/plain"]);
}

const titleOf = ({ layout: { title } }: Figure): string =>
  plainText(((typeof title === "string" ? title : title?.text) ?? "").split("<br>")[0]);

interface Destination {
  /** Under figures/. */
  file?: string;
  caption?: Caption;
  /** The label of a result that is not the reproduction's, though it has the name of one. */
  variation?: string;
}

function pathInFigures(name: string): string {
  const { figures } = workspace();
  const path = relative(figures, join(figures, name)).replaceAll(sep, "/");
  if (!isAbsolute(name) && !/^(\.\.(\/|$)|$)/.test(path)) return path;
  throw new UsageError(
    `The name "${name}" is not that of a file in figures/. Give one such as "errors" or "study/errors". The variable NRSAV_OUT moves that folder.`,
  );
}

/** A sentence comes before what the subject says of itself. Runs or options replace those that it states. */
function captionFor(subject: object, basis: Basis | undefined): Caption | undefined {
  const own = captionOf(subject);
  if (basis === undefined) return own;
  const given = describeBasis(basis);
  return { ...(own && typeof basis === "string" ? own : given), text: sentences(given.text, own?.text) };
}

/** Only the reproduction writes the reproduction's files. `ending` tells a figure from a table of the same name. */
function destinationOf(subject: object, name: string | undefined, ending: string, basis?: Basis): Destination {
  const caption = captionFor(subject, basis);
  if (!name) return { caption };
  const { figures } = workspace();
  const path = pathInFigures(name);
  if (mode.record) recordSettings(figures, stemOf(path) + ending, caption?.basis);
  const variation = variationOf(figures, stemOf(path) + ending, caption?.basis, mode.fresh);
  const isApart = variation || (mode.small && !process.env.NRSAV_OUT);
  return {
    file: isApart ? `variations/${path}` : path,
    // The notebook's sentence is about the reproduction's result.
    caption: variation
      ? { basis: "", settings: [], ...caption, text: sentences(variation, captionOf(subject)?.text) }
      : caption,
    variation,
  };
}

const notesOn = ({ caption, variation }: Destination): object => ({
  caption: caption?.text,
  settings: caption?.settings,
  variation,
});

function captionHtml({ caption, variation, file }: Destination): string {
  if (!caption) return "";
  const text = sentences(caption.text, variation && file && `It is saved as figures/${file}.`);
  const settings = foldHtml("Settings", toHtml(settingsTable(caption.settings)));
  return `<div style="font-size: 85%; max-width: 60em"><p>${escapeHtml(text)}</p>${caption.settings.length > 0 ? settings : ""}</div>`;
}

/**
 * Interactive in JupyterLab, and a picture elsewhere. With a name, it is also written to figures/ as SVG and PNG, and as
 * PDF if the name ends in .pdf. Its caption states its runs. `basis` may add a sentence on what to see, or give runs, an object of settings, or a list of all those.
 */
export async function showFigure(figure: Figure, name?: string, basis?: Basis): Promise<void> {
  const destination = destinationOf(figure, name, ".svg", basis);
  const { file, caption } = destination;
  const svg = await (file ? saveFigure(workspace().figures, file, figure, caption) : renderer().renderFigure(figure));
  show(
    {
      // With no width it takes the notebook's.
      "application/vnd.plotly.v1+json": packed({ data: figure.data, layout: { ...figure.layout, width: undefined } }),
      // Given a PNG, JupyterLab would show that until the mouse enters, and cut it off at the window's edge.
      "image/svg+xml": svg,
      "text/plain": file ? `figures/${stemOf(file)}.png` : "figure",
    },
    { nrsav: { title: titleOf(figure), ...(file && { file: `${stemOf(file)}.svg` }), ...notesOn(destination) } },
  );
  if (caption)
    notebookOutput()?.(
      { "text/html": withoutMath(captionHtml(destination)), "text/plain": caption.text },
      { nrsav: { isCaption: true } },
    );
}

interface SolutionPlot {
  <D extends Domain, U extends Unknowns, F extends string>(solution: Solution<D, U, F>, name?: string): Promise<void>;
  <D extends Domain, U extends Unknowns>(solution: Solution<D, U>, name?: string): Promise<void>;
}

/** Outside a notebook a file is all there is to see, so there is always a name, and the path is printed. */
const plotOf =
  (draw: (solution: Solution) => Figure, defaultName: string): SolutionPlot =>
  async (solution: object, name?: string) => {
    const needsName = name === undefined && !notebookOutput();
    if (needsName) checkFigureFiles(workspace().figures, defaultName);
    return showFigure(captioned(draw(solution as Solution), captionOf(solution)), needsName ? defaultName : name);
  };

/** Shows each field, and any velocity. With a name, or outside a notebook, it is written to figures/. */
export const plotSolution = plotOf(solutionFigure, "solution");

/** `plotSolution` for the distance from the exact solution. */
export const plotError = plotOf(errorFigure, "error");

/** `plotSolution` for the size of each equation's residual. */
export const plotResidual = plotOf(residualFigure, "residual");

function showAt(destination: Destination, table: Table): void {
  const { file, caption } = destination;
  if (file) saveTable(workspace().figures, file, table, caption);
  const notes = { file: file && `${file}.md`, ...notesOn(destination) };
  const text = toMarkdown(table) + (caption?.text ? `\n${caption.text}` : "");
  show({ "text/html": withoutMath(toHtml(table) + captionHtml(destination)), "text/plain": text }, { nrsav: notes });
}

/** Shows a DataFrame, or a list of plain rows. With a name, it is also written to figures/ as CSV, Markdown and LaTeX. `basis` is as in `showFigure`. */
export function showTable(rows: Table | readonly object[], name?: string, basis?: Basis): void {
  const table = asTable(rows);
  showAt(destinationOf(table, name, ".md", basis), table);
}

/** Writes every number of these runs' histories to figures/NAME.csv, a row for each recorded iteration. Returns the file. */
export function saveHistories(runs: Compared, name: string): string {
  if (typeof name !== "string")
    throw new UsageError('saveHistories takes the runs, and then a name such as "histories".');
  const file = join(workspace().figures, `${pathInFigures(name).replace(/\.csv$/i, "")}.csv`);
  checkReplaceable(file, (text) => text.replace("\uFEFF", "").startsWith("method,seed,iteration,"));
  writeAtomically(file, toCsv(tableOf(historyRows(runs))));
  return file;
}

/**
 * Shows the checks, and fails the cell if one does not pass. With a name, they are also written to figures/. Those of the
 * reproduction do not apply to a variation of it.
 */
export function showChecks(checks: Check[], name?: string, basis?: Basis): void {
  const { file, ...destination } = destinationOf(checks, name, ".checks.json", basis);
  if (destination.variation) {
    const rows = checks.map((item) => ({ ...checkRow(item), result: "does not apply" }));
    if (rows.length > 0) showAt(destination, tableOf(rows));
    return;
  }
  if (checks.length === 0) throw new UsageError("There is nothing to check.");
  if (file) saveChecks(workspace().figures, file, checks);
  showAt(destination, tableOf(checks.map(checkRow)));
  const failures = checks
    .filter((item) => !passes(item))
    .map(
      ({ claim, measured, limit, isControl }) =>
        `${claim} (measured ${measured}, which must be ${isControl ? "above" : "at most"} ${limit})`,
    );
  if (failures.length > 0) throw withoutStack(new Error(`Failed: ${failures.join("; ")}`));
}
