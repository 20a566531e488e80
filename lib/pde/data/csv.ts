// A file of columns as people have it. Its header is the one line that names all that is needed.
// No row may be lost or shifted in silence, so what is in doubt is refused.
import { UsageError } from "../../base/errors";
import { MAX_DATA_ROWS } from "../limits";
import { DATE_ADVICE, isDateOrClock, isEntry, isMissing, isNumber, isValue, tidy } from "./cells";
import { columnsOf, matchesIn, type Wanted } from "./columns";
import type { Table } from "./table";
import { type Line, readLines, SPACES } from "./text";

const MAX_LINES_ABOVE = 10_000;

const filledLength = (cells: string[]): number => cells.findLastIndex((cell) => tidy(cell) !== "") + 1;

/** It may be a comment, as NumPy writes it. If no line names all, it is the one that names the most, for the error. */
function headerOf(lines: Line[], wanted: Wanted, path: string): Line {
  const { axes, fields, columns } = wanted;
  const isNumbered = (name: string): boolean => typeof columns[name] === "number";
  const candidates = lines
    .slice(0, MAX_LINES_ABOVE)
    .filter(({ cells }) => !cells.some((cell) => /^(vs\.?|versus|against)$/i.test(cell)))
    .map((line) => ({ ...line, names: [...matchesIn(line.cells, wanted).keys()] }))
    .sort((a, b) => b.names.length - a.names.length || Number(a.isComment) - Number(b.isComment));
  const whole = candidates.filter(
    ({ names }) => names.length > axes.length && axes.every((axis) => names.includes(axis)) && !names.every(isNumbered),
  );
  if (whole.length === 0 && axes.every(isNumbered) && fields.some(isNumbered)) {
    // The table needs no header, and begins at the first line that has a place.
    const first = lines.find(
      ({ cells, isComment }) => !isComment && axes.every((axis) => isNumber(cells[Number(columns[axis]) - 1])),
    );
    if (first) return { ...first, index: first.index - 1, cells: first.cells.map(() => "") };
    throw new UsageError(`${path} has no row with numbers in the columns that are given.`);
  }
  // A title or a remark may name as much, but has fewer cells than a row, or says "t in s".
  const row = lines.findLast(({ isComment }) => !isComment)?.cells ?? [];
  const preferences = [
    ({ cells }: Line): boolean => cells.length >= filledLength(row) && filledLength(cells) <= row.length,
    ({ text }: Line): boolean => !/\sin\s/.test(text),
  ];
  const [header, rival] = preferences
    .reduce((left, isPreferred) => (left.some(isPreferred) ? left.filter(isPreferred) : left), whole)
    .sort((a, b) => a.index - b.index);
  if (!rival) return header ?? candidates[0] ?? lines[0];
  throw new UsageError(
    `${path}: the lines ${header.index + 1} and ${rival.index + 1} could both be the header. Delete or reword the one that is not.`,
  );
}

/** R quotes every heading and each row's name, but no number. The names have no heading. */
const isOfR = (header: Line, row?: Line): boolean =>
  /^("[^"]*"[,;\t| ]*)+$/.test(header.text) &&
  row?.cells.length === header.cells.length + 1 &&
  /^".*[^,;\t|]$/s.test(row.text) &&
  /\d/.test(row.text.replace(/"[^"]*"/g, ""));

/** A comma inside a number pushes digits into the next cell. So all rows must be equally long, with no number past the last heading. */
function checkLengths(headings: string[], rows: Line[], separator: string): void {
  const named = filledLength(headings) || headings.length;
  const length = Math.max(named, rows[0]?.cells.length);
  const odd = rows.find(({ cells }) => cells.length !== length || cells.slice(named).some(isValue));
  if (!odd) return;
  const advice =
    separator === SPACES
      ? "Between spaces, put a cell of several words in quotes, and write a missing one as NA. If the header is at fault, give columns their numbers."
      : "All rows need equally many, and each number a heading. Decimal commas need semicolons between the cells, and thousands no separator.";
  throw new UsageError(
    `${odd.where} has ${odd.cells.length} cells and the header has ${named}, so it is not clear which is which. ` +
      (odd.cells.some(isDateOrClock) ? `${advice} ${DATE_ADVICE}` : advice),
  );
}

export function readCsv(path: string, wanted: Wanted): Table {
  const { lines, separator } = readLines(path);
  const header = headerOf(lines, wanted, path);
  const below = lines.filter(({ index }) => index > header.index);
  const plain = below.filter(({ isComment }) => !isComment);
  if (plain.length > MAX_DATA_ROWS)
    throw new UsageError(`${path} has more than ${MAX_DATA_ROWS} rows, which is the limit.`);
  const cells = isOfR(header, plain[0]) ? ["", ...header.cells] : header.cells;
  const read = [...columnsOf({ ...header, cells }, plain, wanted).used.values()];
  // A sample may be called #2. Only where the first cell must be a number does the mark surely take a row out.
  const couldBeRow = (line: Line): boolean =>
    line.cells.length === plain[0]?.cells.length && read.every((k) => k > 0 && isEntry(line.cells[k]));
  const marked = below.find((line) => line.isComment && couldBeRow(line));
  if (marked)
    throw new UsageError(`${marked.where} starts like a comment, but could be a row. Delete the line, or its mark.`);
  // Between the header and the first value may stand units, or a rule. A field without a unit has the unit 1.
  const isUnit = (cell: string, k: number): boolean =>
    !isValue(cell) || (k >= wanted.axes.length && tidy(cell) === "1");
  const hasPlace = (line: Line): boolean => !read.slice(0, wanted.axes.length).some((k) => isMissing(line.cells[k]));
  const first = plain.findIndex(
    (line) =>
      read.some((k) => isValue(line.cells[k])) && !(hasPlace(line) && read.map((k) => line.cells[k]).every(isUnit)),
  );
  const rows = plain.splice(first < 0 ? plain.length : first);
  checkLengths(cells, rows, separator);
  const units = plain.find(({ text }) => /\p{L}/u.test(text))?.cells;
  if (units && read.some((k) => /\sin\s/.test(cells[k])))
    throw new UsageError(
      `${header.where} is taken for the header, but the next line looks like one too. Name that one's headings in columns.`,
    );
  return { source: path, header: { ...header, cells }, units, rows, expectsCommas: separator === ";" };
}
