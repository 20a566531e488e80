// The cells of a file or a DataFrame → measurements, with an account of what was used.
import { UsageError, warnOnce } from "../../base/errors";
import type { DataUsed, Pde } from "../types";
import { type Cell, checkMarks, isMissing, numberIn, tidy } from "./cells";
import { columnsOf, exampleOfColumns, quotedList, splitUnit, type TableRow, type Wanted } from "./columns";

export interface MeasuredRow {
  /** By the name of the axis or the field. */
  values: Record<string, unknown>;
  where: string;
}

export interface Table {
  source: string;
  header: TableRow;
  /** A row of words below the header. */
  units?: unknown[];
  rows: TableRow[];
  expectsCommas?: boolean;
}

/** The first unit that a table gave to each axis or field. */
export type KnownUnits = Map<string, { unit: string; source: string }>;

export type MeasuredRows = { rows: MeasuredRow[]; used?: DataUsed };

const STATISTIC =
  /^\s*(\S+ |sub-?)?(mean|average|avg|median|sum|totals?|count|m(in|ax)(imum)?|range|var(iance)?|std\w*|st\.? ?dev|s\.[de]\.?|sem|standard ?(dev|err|abw)\w*|mittelwert|summe|gesamt|moyenne|somme|m[eé]dia|promedio|suma|all$|平均|合計|合计|总计)(?!\p{L})/iu;

/** A row of means shows in its label: a statistic's name that not all rows have or, in any language, a word that ends a first column of numbers. */
function checkNoSummary(rows: TableRow[], read: number[]): void {
  const isWord = ({ cells: [first] }: TableRow): boolean => /^\p{L}\D*$/u.test(tidy(first)) && !isMissing(first);
  const closing = read.includes(0) || isWord(rows[0]) ? -1 : rows.findLastIndex((row) => !isWord(row)) + 1;
  // In a later column, three words or more are a note.
  const isLabel = (cell: unknown, k: number): boolean =>
    STATISTIC.test(String(cell)) &&
    (k === 0 || !/^[^(]+ [^(]+ [^(]/.test(tidy(cell))) &&
    [rows[0], rows[rows.length - 1]].some(({ cells }) => cells[k] !== cell);
  const summary = rows.find(({ cells }, at) => at === closing || cells.some(isLabel));
  if (!summary) return;
  throw new UsageError(
    `${summary.where} is labelled "${tidy(summary.cells.find(isLabel) ?? summary.cells[0])}", and so looks like a summary of other rows. If it is a measurement, delete the label, and otherwise the row.`,
  );
}

/** No number is converted, so the tables of one PDE must agree. A column that is given by its number is taken as it is. */
function checkUnits(
  { source, header, units = [] }: Table,
  wanted: Wanted,
  used: Map<string, number>,
  known: KnownUnits,
): void {
  for (const [name, k] of used) {
    const unit = (splitUnit(tidy(header.cells[k])).unit || tidy(units[k])).replace(/^ ?[/,]|[ ()[\]{}<>]/g, "");
    if (!unit || typeof wanted.columns[name] === "number") continue;
    const first = known.get(name) ?? { unit, source };
    known.set(name, first);
    if (first.unit !== unit)
      throw new UsageError(
        `${source} gives ${name} in "${unit}", but an earlier condition has it in "${first.unit}", from ${first.source}. Convert one of them. If they do agree, spell them alike, or give this column's number in columns.`,
      );
  }
}

/** A field may rightly have no measurements, but its column may also go by a name that was not recognised. */
function warnOfUnused(
  { header }: Table,
  { fields, columns }: Wanted,
  used: Map<string, number>,
  spare: unknown[],
): void {
  const absent = fields.filter((field) => !used.has(field));
  if (absent.length === 0 || spare.length === 0 || fields.some((field) => field in columns)) return;
  warnOnce(
    `${header.where} has no column for ${absent.join(", ")}, and nothing is read from ${quotedList(spare)}. If one is the other, ` +
      `say so, as in ${exampleOfColumns(absent[0], spare[0])}. Naming any field in columns ends this warning.`,
  );
}

/** A row without any measurement is left out, and counted. */
export function measuredRows(table: Table, wanted: Wanted, known: KnownUnits): MeasuredRows {
  const { source, header, rows, expectsCommas = false } = table;
  const { used, spare } = columnsOf(header, rows, wanted);
  const columns = [...used];
  const written: Cell[] = [];
  const filled = rows.filter(({ cells }) =>
    columns.some(([name, column]) => wanted.fields.includes(name) && !isMissing(cells[column])),
  );
  if (filled.length === 0) throw new UsageError(`${header.where} is the header, and there is no measurement below it.`);
  checkNoSummary(filled, [...used.values()]);
  checkUnits(table, wanted, used, known);
  const measured = filled.map(({ cells, where }) => {
    const given = columns.filter(([, column]) => !isMissing(cells[column]));
    const absent = wanted.axes.find((axis) => !given.some(([name]) => name === axis));
    if (absent) throw new UsageError(`${where}: ${absent} is empty, so the measurement has no place.`);
    const entries = given.map(([name, column]) => {
      if (typeof cells[column] === "number") return [name, cells[column]];
      const cell = { text: String(cells[column]).trim(), name, where };
      written.push(cell);
      return [name, numberIn(cell)];
    });
    return { values: Object.fromEntries(entries), where };
  });
  checkMarks(written, expectsCommas);
  warnOfUnused(table, wanted, used, spare);
  const headings = columns.map(([name, column]) => [name, tidy(header.cells[column]) || `column ${column + 1}`]);
  const counts = { rows: measured.length, emptyRows: rows.length - measured.length };
  return { rows: measured, used: { source, columns: Object.fromEntries(headings), ...counts } };
}

function describeUse(condition: string, { source, columns, rows, emptyRows }: DataUsed): string {
  const pairs = Object.entries(columns).map(([name, heading]) => `${name} from "${heading}"`);
  const others = emptyRows > 0 ? ` ${emptyRows} more ${emptyRows === 1 ? "has" : "have"} no measurement.` : "";
  return `The condition "${condition}" has ${rows} ${rows === 1 ? "row" : "rows"} of ${source}, with ${pairs.join(", ")}.${others}`;
}

/** A sentence for each table. */
export const describeData = (pde?: Pde): string[] =>
  Object.entries(pde?.dataUsed ?? {}).map((entry) => describeUse(...entry));
