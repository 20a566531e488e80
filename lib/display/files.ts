import { join } from "node:path";
import { writeAtomically } from "../base/atomic-write";
import type { Rendered } from "./render";
import { type Table, toCsv, toLatex, toMarkdown } from "./table";

function writeAll(folder: string, name: string, contents: Record<string, string | Buffer>): void {
  for (const [extension, content] of Object.entries(contents))
    writeAtomically(join(folder, `${name}.${extension}`), content);
}

export const saveFigure = (folder: string, name: string, { svg, png }: Rendered): void =>
  writeAll(folder, name, { svg, png });

export const saveTable = (folder: string, name: string, table: Table): void =>
  writeAll(folder, name, { csv: toCsv(table), md: toMarkdown(table), tex: toLatex(table) });
