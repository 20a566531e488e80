// What one cell of a table holds. What could be read in two ways is refused.
import { inspect } from "node:util";
import { UsageError } from "../../base/errors";

export interface Cell {
  text: string;
  /** Of the axis or the field. */
  name: string;
  where: string;
}

/** Fortran writes its exponents with a D. */
const NUMBER = /^[+−-]?(\d+[.,]?\d*|[.,]\d+)([ed][+−-]?\d+)?$/i;
const LIKE_THOUSANDS = /^[+-]?[1-9]\d{0,2}[,.]\d{3}$/;

/** As R, NumPy, pandas, spreadsheets and databases write them. */
const MISSING = /^(|na|<na>|#?n\/a|[+-]?nan|null|none)$/i;

const DATE_OR_CLOCK =
  /^\d{1,4}([-/.])\d{1,2}\1\d|^\d{4}[-/]\d\d$|\d:\d\d|\d[ .-]+\p{L}{3,}\.?[ -]\d|^\p{L}{3,}\.?[ -]\d{1,4}\b.*\d\d/u;

export const tidy = (cell: unknown): string =>
  String(cell ?? "")
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .replace(/\s+/g, " ")
    .trim();

export const isMissing = (cell: unknown): boolean => MISSING.test(tidy(cell));

export const isNumber = (cell: unknown): boolean => NUMBER.test(tidy(cell));

export const isEntry = (cell: unknown): boolean => isNumber(cell) || isMissing(cell);

export const isDateOrClock = (cell: unknown): boolean => cell instanceof Date || DATE_OR_CLOCK.test(tidy(cell));

/** A number, or an attempt at one such as "3 mm" or a date. The units 1/s and 10^3 m are none. */
export const isValue = (cell: unknown): boolean =>
  (/^[<>~+−-]*\s*[.,]?\d/.test(tidy(cell)) && !/^(1\s*\/\s*\p{L}|10\^)/u.test(tidy(cell))) || isDateOrClock(cell);

export const DATE_ADVICE =
  "Dates and clock times are not read, since the equation needs a unit and a zero of time. " +
  "Add a column of the time elapsed, in the unit of the domain, and name it in columns.";

const describe = ({ where, name, text }: Cell): string => `${where}: ${name} is ${inspect(text.slice(0, 40))}`;

export function numberIn(cell: Cell): number {
  const { text } = cell;
  if (NUMBER.test(text)) return Number(text.replaceAll("−", "-").replace(",", ".").replace(/d/i, "e"));
  const advice = isDateOrClock(text)
    ? DATE_ADVICE
    : "Write it without units or separators of thousands, and a missing one as NA or not at all.";
  throw new UsageError(`${describe(cell)}, which is no plain number. ${advice}`);
}

/** One decimal mark must serve throughout, and the unexpected one must show somewhere that it separates no thousands. */
export function checkMarks(cells: Cell[], expectsCommas: boolean): void {
  const [withComma, withPoint] = [",", "."].map((mark) => cells.filter(({ text }) => text.includes(mark)));
  if (withComma.length > 0 && withPoint.length > 0) {
    const [odd, usual] = [withPoint, withComma].toSorted((a, b) => a.length - b.length).map(([first]) => first);
    throw new UsageError(
      `${describe(odd)}, but at ${describe(usual)}. Use one decimal mark throughout, and no separator of thousands.`,
    );
  }
  const [unexpected, mark, other] = expectsCommas ? [withPoint, "point", "comma"] : [withComma, "comma", "point"];
  if (unexpected.length > 0 && unexpected.every(({ text }) => LIKE_THOUSANDS.test(text))) {
    throw new UsageError(
      `${describe(unexpected[0])}, where the ${mark} may mark decimals or thousands. Use a decimal ${other}, and no separator of thousands.`,
    );
  }
}
