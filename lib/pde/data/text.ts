// Where a data file lies, its lines, and their cells.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { UsageError } from "../../base/errors";
import { readText } from "../../base/text-file";
import { MAX_DATA_MEGABYTES } from "../limits";
import { DATE_ADVICE, isDateOrClock, isEntry, isNumber } from "./cells";
import type { TableRow } from "./columns";

/** Those of the problem files that are being run, the innermost first. */
const folders: string[] = [];

/** While `work` runs, a relative path is first looked for in `folder`. */
export function withDataIn<Value>(folder: string, work: () => Value): Value {
  folders.unshift(folder);
  try {
    return work();
  } finally {
    folders.shift();
  }
}

/** A spreadsheet's #N/A and #DIV/0! are cells. */
const COMMENT = /^[^\S\n]*(?:#(?![A-Z/0]+[!?]|N\/A)|%|\/\/)[#%]* */;

const QUOTED_CELL = /(?<![^,;|\s])"[^"]*(?:""[^"]*)*"(?![^,;|\s])/;

/** A line break in a quoted cell becomes \r, and ends no line. Empty lines make up for it, so that each keeps its number. */
function linesOf(path: string): string[] {
  const places = [...new Set([...folders, "."].map((folder) => resolve(folder, path)))];
  const file = places.find(existsSync);
  if (!file) throw new UsageError(`there is no file ${places.join(" or ")}.`);
  // A quote in a comment opens no cell.
  const commentOrCell = new RegExp(`${COMMENT.source}.*|${QUOTED_CELL.source}`, "gm");
  return readText(file, MAX_DATA_MEGABYTES)
    .replace(commentOrCell, (text) => text.replaceAll("\n", "\r"))
    .split("\n")
    .flatMap((line) => line.split("\r").fill("").with(0, line));
}

/** As a separator, it stands for any run of white space. */
export const SPACES = " ";

/** A quoted text, or a word with its unit in brackets. */
const BETWEEN_SPACES = /"[^"]*"(?!\S)|\S(?: ?\([^)]*\)| ?\[[^\]]*\]|\S)*/g;

function cellsIn(text: string, separator: string): string[] {
  if (separator === SPACES) return (text.match(BETWEEN_SPACES) ?? []).map((cell) => cell.replace(/^"|"$/g, ""));
  if (!text.includes('"')) return text.split(separator);
  const { data, errors } = require("papaparse").parse(text.replaceAll(/ +"/g, '"'), {
    delimiter: separator,
    newline: "\n",
  });
  // A quote that is left open is a character like any other.
  return errors.length > 0 ? text.split(separator) : data[0];
}

export interface Line extends TableRow {
  /** From 0. */
  index: number;
  text: string;
  isComment: boolean;
  /** Those of a comment follow its mark. */
  cells: string[];
}

/** The first that gives this line two numbers, or else spaces. Those also win where they leave fewer other cells, as in "0,5 1,5". */
function separatorIn(text: string): string | undefined {
  const fitting = ["\t", ";", "|", ",", SPACES].filter((each) => cellsIn(text, each).filter(isEntry).length > 1);
  const words = (separator: string): number => cellsIn(text, separator).filter((cell) => !isEntry(cell)).length;
  return fitting.includes(SPACES) && words(SPACES) < words(fitting[0]) ? SPACES : fitting[0];
}

/** Those that have something in a cell. */
export function readLines(path: string): { lines: Line[]; separator: string } {
  const texts = linesOf(path);
  const lastRow = texts.findLast((text) => /\d/.test(text) && !COMMENT.test(text) && separatorIn(text));
  const separator = separatorIn(lastRow ?? "");
  if (!separator)
    throw new UsageError(
      `${path} has no row of numbers outside its comments. ${texts.some(isDateOrClock) ? DATE_ADVICE : ""}`.trim(),
    );
  const { length } = cellsIn(lastRow ?? "", separator);
  const cellsOf = (bare: string): string[] => {
    // Above a table of tabs, the header may have spaces.
    if (separator !== SPACES && (separator !== "\t" || bare.includes("\t"))) return cellsIn(bare, separator);
    // Wider gaps set headings of several words apart.
    const phrases = bare.trim().split(/\s{2,}/);
    const words = cellsIn(bare, SPACES);
    return words.length > length && phrases.length === length && !phrases.some(isEntry) ? phrases : words;
  };
  const lines = texts.flatMap((text, index) => {
    const where = `${path}, line ${index + 1}`;
    const cells = cellsOf(text.replace(COMMENT, ""));
    // Two ditto marks look like the quotes around one cell.
    const parts = text.includes("\r") ? text.split("\r").map((part) => cellsIn(part, separator)) : [];
    if (parts.filter((part) => part.length === cells.length && part.some(isNumber)).length > 1)
      throw new UsageError(
        `${where} opens a quote that ends on line ${index + parts.length}, and would make one row of several. Remove the quote, or write it as """".`,
      );
    return cells.some((cell) => cell.trim()) ? { index, where, text, isComment: COMMENT.test(text), cells } : [];
  });
  return { lines, separator };
}
