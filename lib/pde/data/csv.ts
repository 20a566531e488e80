// A file of columns as people have it. No row may be lost or shifted in silence, so what is in doubt is refused.
import { UsageError } from "../../base/errors";
import { MAX_DATA_ROWS } from "../limits";
import { DATE_ADVICE, isDateOrClock, isMissing, isValue } from "./cells";
import { columnsOf, tidy, type Wanted } from "./columns";
import { cellsIn, filledLength, type Header, headerOf, looksLikeRow, SPACES } from "./header";
import type { Table, TableRow } from "./table";
import { COMMENT, linesOf } from "./text";

function rowsOf(lines: string[], header: Header, path: string): TableRow[] {
  const plain = lines.filter((text, line) => line > header.line && text.trim() && !COMMENT.test(text));
  // A sample may be called #2. Only where the first cell must be a number does the mark surely take a row out.
  const isNumbered = plain.length > 0 && [...header.columns.values()].includes(0);
  const rows: TableRow[] = [];
  for (const [line, text] of lines.entries()) {
    const where = `${path}, line ${line + 1}`;
    const isMarked = COMMENT.test(text);
    if (line <= header.line || (isMarked && (isNumbered || !looksLikeRow(text, header)))) continue;
    if (isMarked && plain.length > 0)
      throw new UsageError(`${where} starts like a comment, but could be a row. Delete it, or quote its first cell.`);
    // Two ditto marks look like the quotes around one cell.
    const parts = text.split("\r");
    if (parts.length > 1 && parts.filter((part) => looksLikeRow(part, header)).length > 1)
      throw new UsageError(
        `${where} opens a quote that ends on line ${line + parts.length}, and would make one row of several. Remove the quote, or write it as """".`,
      );
    const cells = cellsIn(text, header.delimiter);
    if (filledLength(cells) > 0) rows.push({ cells, where });
    if (rows.length > MAX_DATA_ROWS)
      throw new UsageError(`${path} has more than ${MAX_DATA_ROWS} rows, which is the limit.`);
  }
  return rows;
}

/** A comma inside a number pushes digits into the next cell, which may be one without a heading. */
function checkLengths({ cells: headings, delimiter }: Header, rows: TableRow[]): void {
  const named = filledLength(headings) || headings.length;
  const shortest = rows.reduce((least, { cells }) => Math.min(least, cells.length), Number.POSITIVE_INFINITY);
  const isSplit = ({ cells }: TableRow): boolean => {
    const last = filledLength(cells) - 1;
    const isPushed = last >= named || (cells.length > Math.max(shortest, headings.length) && last === named - 1);
    return (
      delimiter === "," && isPushed && /^[+-]?\d+,\d+(\.\d+)?$/.test(`${tidy(cells[last - 1])},${tidy(cells[last])}`)
    );
  };
  const odd = rows.find((row) => row.cells.length < named || filledLength(row.cells) > headings.length || isSplit(row));
  if (!odd) return;
  const isLong = odd.cells.length > named;
  const hints = [
    isLong && delimiter === "," && "Decimal commas need semicolons between the cells, and thousands need no separator.",
    isLong && "If the rows have names, start the header with a heading for them.",
    delimiter === SPACES &&
      "Between spaces, put a cell of several words in quotes, and write a missing one as NA. If the header is at fault, give columns their numbers.",
    delimiter === SPACES && odd.cells.some(isDateOrClock) && DATE_ADVICE,
  ];
  const start = `${odd.where} has ${odd.cells.length} cells and the header has ${named}, so it is not clear which is which.`;
  throw new UsageError([start, ...hints].filter(Boolean).join(" "));
}

export function readCsv(path: string, wanted: Wanted): Table {
  const lines = linesOf(path);
  const header = headerOf(lines, wanted, path);
  if (!lines.some((text) => text.trim())) throw new UsageError(`${path} is empty.`);
  if (!header) throw new UsageError(`${path} has no row with numbers in the columns that are given.`);
  const heading = { cells: header.cells, where: `${path}, line ${Math.max(1, header.line + 1)}` };
  // A fault of the header is the more useful to hear about.
  if (header.columns.size <= wanted.axes.length) columnsOf(heading.cells, wanted, heading.where, () => true);
  const all = rowsOf(lines, header, path);
  // Below the header may stand units, or a rule.
  const read = ({ cells }: TableRow): unknown[] => [...header.columns.values()].map((column) => cells[column]);
  // A quantity without a unit has the unit 1.
  const isUnits = (cells: unknown[]): boolean =>
    cells.every((cell, k) => !isValue(cell) || (k >= wanted.axes.length && tidy(cell) === "1")) &&
    !cells.slice(0, wanted.axes.length).some((cell) => isMissing(cell) && (tidy(cell) !== "" || cells.some(isValue)));
  const first = all.findIndex((row) => !isUnits(read(row)));
  const rows = first < 0 ? [] : all.slice(first);
  const words = all.slice(0, Math.max(0, first)).find((row) => read(row).some((cell) => /\p{L}/u.test(tidy(cell))));
  if (words && read(heading).some((cell) => /\sin\s/.test(tidy(cell))))
    throw new UsageError(
      `${heading.where} is taken for the header, but ${words.where} looks like one too. Name that one's headings in columns.`,
    );
  checkLengths(header, rows);
  return { source: path, header: heading, units: words?.cells, rows, expectsCommas: header.delimiter === ";" };
}
