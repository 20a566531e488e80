// Tables as text. Danfo's own toCSV does not quote commas, and it has no Markdown or LaTeX.
import { inspect } from "node:util";
import { UsageError } from "../base/errors";
import { median } from "../numerics/vector";
import { captioned, captionOf, type Setting } from "./caption";

/** A Danfo DataFrame is one. */
export interface Table {
  columns: string[];
  values: unknown[];
}

export type Row = Record<string, string | number>;

/** The rows that a table was made of, which have the numbers behind their compound cells. */
const rowsOf = new WeakMap<Table, readonly object[]>();

/** A row may lack some of the columns. */
export function tableOf(rows: readonly object[]): Table {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const table = { columns, values: rows.map((row) => columns.map((column) => row[column as never])) };
  rowsOf.set(table, rows);
  return captioned(table, captionOf(rows));
}

export const settingsTable = (settings: Setting[]): Table => ({ columns: ["setting", "value"], values: settings });

export function asTable(given: Table | readonly object[]): Table {
  if (Array.isArray(given) && given.length > 0 && given.every((row) => typeof row === "object" && row))
    return tableOf(given);
  if (Array.isArray((given as Table)?.columns)) return given as Table;
  throw new UsageError(
    `A table is a DataFrame or a list of rows, such as [{ seed: 0, f: 1 }], and not ${inspect(given, { depth: 0 })}.`,
  );
}

/** Whole numbers in full, and others to three digits. */
export function formatValue(value: unknown): string {
  if (typeof value === "object" && value !== null) return inspect(value, { breakLength: Infinity });
  if (typeof value !== "number") return String(value ?? "");
  if (Number.isNaN(value)) return "–";
  if (Number.isInteger(value) && Math.abs(value) < 1e9) return String(value);
  const plain = Math.abs(value) >= 0.01 && Math.abs(value) < 1e4;
  return plain ? String(Number(value.toPrecision(3))) : value.toExponential(2);
}

/** A setting as one would type it: 1e8, and not 100000000. */
export const shortly = (value: unknown): string =>
  typeof value === "number" && value !== 0 && Math.abs(Math.log10(Math.abs(value))) >= 4
    ? value.toExponential().replace("+", "")
    : String(value);

/** "2.5 (1 to 4)" */
export function medianAndRange(values: number[]): string {
  const [least, most] = [Math.min(...values), Math.max(...values)].map(formatValue);
  return least === most ? least : `${formatValue(median(values))} (${least} to ${most})`;
}

const partsKey = (column: string): symbol => Symbol.for(`nrsav.parts ${column}`);

/** Each number of a cell, by the ending of its own column in a CSV. */
type Parts = Record<string, number>;

/** Part of a row: text in a column, and beside it, unseen, the numbers that it is made of. No text is ever parsed for them. */
const compoundCell = (column: string, text: string, parts: Parts): Row => ({
  [column]: text,
  [partsKey(column)]: { text, parts },
});

export const spreadCell = (column: string, values: number[]): Row =>
  compoundCell(column, medianAndRange(values), {
    "": median(values),
    ", least": Math.min(...values),
    ", most": Math.max(...values),
  });

/** "3 of 5" */
export const countCell = (column: string, count: number, of: number): Row =>
  compoundCell(column, `${count} of ${of}`, { "": count, ", of": of });

/** With a column for each number of a compound cell. */
export function withNumbers(table: Table): Table {
  const values = table.values as unknown[][];
  const columns = table.columns.flatMap((column, k) => {
    const parts = values.map((cells, row): Record<string, unknown> => {
      const compound = rowsOf.get(table)?.[row]?.[partsKey(column) as never] as
        | { text: string; parts: Parts }
        | undefined;
      return compound && compound.text === cells[k] ? compound.parts : { "": cells[k] };
    });
    const endings = [...new Set(["", ...parts.flatMap(Object.keys)])];
    const name = endings.length > 1 ? column.replace(" (range)", "") : column;
    return endings.map((ending) => ({ name: name + ending, cells: parts.map((each) => each[ending]) }));
  });
  return {
    columns: columns.map(({ name }) => name),
    values: values.map((_, row) => columns.map(({ cells }) => cells[row])),
  };
}

/** The header, then each row, as cells. */
export const cellsOf = ({ columns, values }: Table, format: (value: unknown) => string): string[][] =>
  [columns, ...(values as unknown[][])].map((row) => row.map(format));

const lines = (texts: string[]): string => `${texts.join("\n")}\n`;

/** What a spreadsheet would run, and so gets an apostrophe: all that starts like a formula, but for a plain number. */
const FORMULA = /^(?!-\d+(\.\d+)?(e[+-]?\d+)?$)(\s*[=+\-@]|[\t\r])/;

/** With every digit. Without the byte-order mark, Excel would not read it as UTF-8. */
export function toCsv(table: Table): string {
  const cells = cellsOf(table, (value) => (typeof value === "number" ? String(value) : formatValue(value)));
  return `\uFEFF${require("papaparse").unparse(cells, { newline: "\n", escapeFormulae: FORMULA })}\n`;
}

/** What could begin markup, HTML or a formula. The < of "a < b" and the _ of u_x cannot, and stay as they are. */
const MARKUP = /[\\|*`$~]|<(?=[\p{L}/!?])|&(?=#?\w+;)|\](?=[([:])|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu;

export const markdownText = (text: string): string => text.replace(MARKUP, "\\$&").replace(/\s*[\r\n]\s*/g, " ");

/** Each cell is text, unless `format` says otherwise. */
export function toMarkdown(
  table: Table,
  format = (value: unknown): string => markdownText(formatValue(value)),
): string {
  const [header, ...rows] = cellsOf(table, format);
  return lines([header, header.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`));
}

export const escapeHtml = (text: string): string =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&quot;");

/** Jupyter would take what stands between two dollar signs for a formula. */
export const withoutMath = (html: string): string =>
  /[$\\]/.test(html) ? `<div class="tex2jax_ignore mathjax_ignore">${html}</div>` : html;

export const foldHtml = (summary: string, html: string): string =>
  `<details><summary>${escapeHtml(summary)}</summary>${html}</details>`;

export const foldedText = (summary: string, text: string): string =>
  foldHtml(summary, `<pre>${escapeHtml(text)}</pre>`);

/** A browser would break a number at the minus of its exponent. */
const UNBROKEN = '<span style="white-space: nowrap">$&</span>';

export function toHtml(table: Table): string {
  const [header, ...rows] = cellsOf(table, (value) => escapeHtml(formatValue(value)));
  const line = (cells: string[], tag: string): string =>
    `<tr>${cells.map((cell) => `<${tag}>${cell.replace(/\d[\d.]*e-\d+/g, UNBROKEN)}</${tag}>`).join("")}</tr>`;
  return `<table><thead>${line(header, "th")}</thead><tbody>\n${rows.map((row) => line(row, "td")).join("\n")}\n</tbody></table>`;
}
