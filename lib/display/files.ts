import { join } from "node:path";
import { writeAtomically } from "../base/atomic-write";
import type { Figure } from "./figure";
import type { Rendered } from "./render";
import { type Table, toCsv, toLatex, toMarkdown } from "./table";

function writeAll(folder: string, name: string, contents: Record<string, string | Buffer>): void {
  for (const [extension, content] of Object.entries(contents))
    writeAtomically(join(folder, `${name}.${extension}`), content);
}

/** Loaded only when a figure is drawn, since it brings in Plotly and jsdom. */
export const renderer = (): typeof import("./render") => require("./render");

export async function saveFigure(folder: string, name: string, figure: Figure): Promise<Rendered> {
  const { svg, png } = await renderer().renderFigure(figure);
  writeAll(folder, name, { svg, png });
  return { svg, png };
}

export const saveTable = (folder: string, name: string, table: Table): void =>
  writeAll(folder, name, { csv: toCsv(table), md: toMarkdown(table), tex: toLatex(table) });
