import { join } from "node:path";
import { writeAtomically } from "../base/atomic-write";
import { checkReplaceable, textOf } from "../base/outputs";
import { type Caption, captionOf } from "./caption";
import { type Figure, FONT } from "./figure";
import { latexText, toLatex } from "./latex";
import { markdownText, settingsTable, type Table, toCsv, toMarkdown, withNumbers } from "./table";

function writeAll(folder: string, name: string, contents: Record<string, string | Buffer>): void {
  for (const [extension, content] of Object.entries(contents))
    writeAtomically(join(folder, `${name}.${extension}`), content);
}

/** Only the first of `extensions` shows who wrote it, and it vouches for the others. */
function checkAll(folder: string, name: string, extensions: string[], isOurs: (text: string) => boolean): void {
  const files = extensions.map((extension) => join(folder, `${name}.${extension}`));
  for (const file of files) checkReplaceable(file, () => isOurs(textOf(files[0])));
}

/** For a name that the user has not chosen. Plotly's own ids are random. */
export const checkFigureFiles = (folder: string, name: string): void =>
  checkAll(
    folder,
    name,
    ["svg", "png", "caption.md"],
    (svg) => svg.includes('<defs id="defs-id0">') && svg.includes(FONT),
  );

/** Likewise. Anyone's Markdown may hold a table, but seldom with the same one in LaTeX beside it. */
export const checkTableFiles = (folder: string, name: string): void =>
  checkAll(
    folder,
    name,
    ["tex", "md", "csv"],
    (tex) =>
      /^(%.*\r?\n)*\\begin\{tabular\}\{[lr]+\}\r?\n.*\r?\n\\hline/.test(tex) &&
      textOf(join(folder, `${name}.md`)).includes("| --- |"),
  );

export const stemOf = (name: string): string => name.replace(/\.(pdf|svg|png)$/i, "");

/** Loaded only when a figure is drawn, since it brings in Plotly and jsdom. */
export const renderer = (): typeof import("./render") => require("./render");

const captionMarkdown = ({ text, settings }: Caption): string =>
  [text && `${markdownText(text)}\n`, settings.length > 0 && toMarkdown(settingsTable(settings))]
    .filter(Boolean)
    .join("\n");

/** As SVG, as PNG at twice the size, and if the name ends in .pdf, as PDF. Its caption is NAME.caption.md. Returns the SVG. */
export async function saveFigure(
  folder: string,
  name: string,
  figure: Figure,
  caption = captionOf(figure),
): Promise<string> {
  const svg = await renderer().renderFigure(figure);
  const pdf = /\.pdf$/i.test(name) && { pdf: await (require("./pdf") as typeof import("./pdf")).toPdf(svg) };
  const beside = caption && { "caption.md": captionMarkdown(caption) };
  writeAll(folder, stemOf(name), { svg, png: renderer().rasterise(svg, 2), ...pdf, ...beside });
  return svg;
}

/** A CSV has no place for the caption, since its readers would take that for a row. */
export function saveTable(folder: string, name: string, table: Table, caption = captionOf(table)): void {
  const comments = caption
    ? [caption.text, ...caption.settings.map((setting) => setting.join(": "))].filter(Boolean)
    : [];
  writeAll(folder, name, {
    csv: toCsv(withNumbers(table)),
    md: toMarkdown(table) + (caption ? `\n${captionMarkdown(caption)}` : ""),
    tex: comments.map((line) => `% ${latexText(line)}\n`).join("") + toLatex(table),
  });
}
