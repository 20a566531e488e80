// Where a file's table begins, and what separates its cells. Above it may stand any text.
import { UsageError } from "../../base/errors";
import { isMissing, isNumber } from "./cells";
import { likelyColumns, type Wanted } from "./columns";
import { COMMENT } from "./text";

/** It stands for any run of white space, and is tried last, since then no cell can be empty. */
export const SPACES = " ";
const SEPARATORS = [",", ";", "\t", "|", SPACES];
const MAX_LINES_ABOVE = 10_000;

export interface Header {
  cells: string[];
  /** From 0. A table without a header has this line above it. */
  line: number;
  delimiter: string;
  /** By the name of the axis or the field. */
  columns: Map<string, number>;
  /** Whether its first cell was added, for the names that R gives to rows. */
  namesRows: boolean;
}

export function cellsIn(text: string, delimiter: string): string[] {
  if (delimiter === SPACES)
    return (text.match(/"[^"]*"(?!\S)|(?:\([^)]*\)|\[[^\]]*\]|\S)+/g) ?? []).map((cell) => cell.replace(/^"|"$/g, ""));
  if (!text.includes('"')) return text.split(delimiter);
  const { parse }: typeof import("csv-parse/sync") = require("csv-parse/sync");
  try {
    return parse(text, { delimiter, record_delimiter: "\n", relax_quotes: true, trim: delimiter !== "\t" })[0];
  } catch {
    // A quote that is left open is a character like any other.
    return text.split(delimiter);
  }
}

/** Each way to split a header. Between spaces there are several, and the rows' length decides. */
function headingsIn(text: string, delimiter: string): string[][] {
  const cells = cellsIn(text, delimiter);
  if (delimiter !== SPACES) return [cells];
  const isUnit = (k: number): boolean => k > 0 && /^[([]/.test(cells[k] ?? "");
  const words = cells.flatMap((cell, k) => (isUnit(k) ? [] : isUnit(k + 1) ? `${cell} ${cells[k + 1]}` : cell));
  const phrases = text.trim().split(/\s{2,}/);
  return phrases.length > 1 && phrases.length < words.length ? [words, phrases] : [words];
}

/** R quotes every heading and each row's name, but no number. The names have no heading. */
const HEADER_OF_R = /^("[^"]*"[,;\t| ]*)+$/;
const isRowOfR = (text: string): boolean => /^".*[^,;\t|]$/s.test(text) && /\d/.test(text.replace(/"[^"]*"/g, ""));

export const filledLength = (cells: unknown[]): number => cells.findLastIndex((cell) => String(cell).trim() !== "") + 1;

export function looksLikeRow(text: string, header: Header): boolean {
  if (header.namesRows && !isRowOfR(text)) return false;
  const cells = cellsIn(text, header.delimiter);
  const read = [...header.columns.values()].map((column) => cells[column]);
  const fits = cells.length >= filledLength(header.cells) && filledLength(cells) <= header.cells.length;
  return fits && read.some(isNumber) && read.every((cell) => isNumber(cell) || isMissing(cell));
}

const isWhole = ({ columns }: Header, { axes }: Wanted): boolean =>
  columns.size > axes.length && axes.every((axis) => columns.has(axis));

/** Each way to take a line for the header. NumPy and others write that as a comment. */
function headersAt(text: string, line: number, wanted: Wanted): Header[] {
  const bare = text.replace(COMMENT, "");
  const delimiters = SEPARATORS.filter((each) => (each === SPACES ? bare.trim() : bare.includes(each)));
  const splits = delimiters.flatMap((delimiter) =>
    headingsIn(bare, delimiter).flatMap((cells) => [
      { cells, delimiter, namesRows: false },
      ...(HEADER_OF_R.test(text) ? [{ cells: ["", ...cells], delimiter, namesRows: true }] : []),
    ]),
  );
  return splits.flatMap(({ cells, delimiter, namesRows }): Header | [] => {
    if (cells.some((cell) => /^(vs\.?|versus|against)$/i.test(cell))) return [];
    const header = { cells, line, delimiter, namesRows, columns: likelyColumns(cells, wanted) };
    const isByNumbers = [...header.columns.keys()].every((name) => typeof wanted.columns[name] === "number");
    if (header.columns.size === 0 || !isByNumbers) return header;
    // Numbers fit any line, so the table begins at the first that has a place.
    const hasPlace = wanted.axes.every((axis) => isNumber(cells[header.columns.get(axis) ?? -1]));
    const isRow = hasPlace && bare === text && cells.length === cellsIn(text, delimiter).length;
    return isRow ? { ...header, cells: cells.map(() => ""), line: line - 1 } : [];
  });
}

/** Those whose ranks are the highest, where the first entry counts most. */
function highest(headers: Header[], rankOf: (header: Header) => number[]): Header[] {
  const order = (a: Header, b: Header): number =>
    rankOf(b).reduce((found, entry, k) => found || entry - rankOf(a)[k], 0);
  const sorted = headers.toSorted(order);
  return sorted.filter((header) => order(header, sorted[0]) === 0);
}

/** Of the headers that the first row fits. A title or a remark may name as much as the header does. */
function bestFor(row: string, fitting: Header[], lines: string[], path: string): Header {
  const best = highest(fitting, ({ columns, cells, delimiter, line, namesRows }) => [
    columns.size,
    Number(namesRows),
    -cellsIn(row, delimiter).filter((cell) => !isNumber(cell) && !isMissing(cell)).length,
    delimiter === SPACES ? 0 : COMMENT.test(lines[line] ?? "") ? 1 : 2,
    -cells.filter((cell) => /\sin\s/.test(cell)).length,
  ]);
  const reading = ({ columns, delimiter }: Header): string =>
    String([...columns].map(([name, column]) => [name, cellsIn(row, delimiter)[column]?.trim()]));
  const last = best[best.length - 1];
  const rival = best.find((header) => reading(header) !== reading(last));
  if (!rival) return last;
  throw new UsageError(
    rival.line === last.line
      ? `${path} can be split into columns in two ways. Use one separator throughout.`
      : `${path}: the lines ${rival.line + 1} and ${last.line + 1} could both be the header, with the columns in another order. Delete or reword the one that is not.`,
  );
}

/** A line that names all that is needed, and that a row fits. If there is none, the error will speak of the line that comes closest. */
export function headerOf(lines: string[], wanted: Wanted, path: string): Header | undefined {
  const [whole, all]: Header[][] = [[], []];
  for (const [line, text] of lines.slice(0, MAX_LINES_ABOVE).entries()) {
    const here = headersAt(text, line, wanted);
    const complete = here.filter((header) => isWhole(header, wanted));
    const fitting = [
      ...(COMMENT.test(text) ? [] : whole.filter((header) => looksLikeRow(text, header))),
      ...complete.filter((header) => header.line < line),
    ];
    if (fitting.length > 0) return bestFor(text, fitting, lines, path);
    whole.push(...complete);
    all.push(...here);
  }
  const isDelimited = lines.slice(-10).some((text) => /[;\t|]|,\D|\d,\d+[,.]|^\S+,\S+$/.test(text));
  return highest(all, ({ delimiter, columns, line }) => [
    Number(isDelimited && delimiter !== SPACES),
    columns.size,
    Number(!COMMENT.test(lines[line] ?? "")),
  ])[0];
}
