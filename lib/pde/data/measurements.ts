// A condition's `data`, from a list, a CSV file or a DataFrame.
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import { z } from "zod";
import { UsageError } from "../../base/errors";
import { wholeNumber } from "../../base/options";
import { inside } from "../fields";
import { regionOf } from "../shapes/solid";
import type { DataFrame, DataUsed, Measurements, Pde } from "../types";
import { describeValues, namedCoordinates } from "../variables";
import { DATE_ADVICE, isDateOrClock } from "./cells";
import type { Wanted } from "./columns";
import { readCsv } from "./csv";
import { type KnownUnits, type MeasuredRow, type MeasuredRows, measuredRows, type Table } from "./table";

type Setting = Pick<Pde, "domain" | "region" | "fields"> & { units: KnownUnits };

const isFrame = (value: unknown): value is DataFrame =>
  Array.isArray((value as DataFrame)?.columns) && Array.isArray((value as DataFrame).values);

const isRow = (row: unknown): boolean => typeof row === "object" && row !== null && !Array.isArray(row);

export const DATA = z.custom<string | URL | DataFrame | Record<string, unknown>[]>(
  (data) =>
    typeof data === "string" ||
    data instanceof URL ||
    (Array.isArray(data) ? data.length > 0 && data.every(isRow) : isFrame(data)),
  { error: "a list of at least one point such as { x: 0.5, u: 1 }, a CSV file's path or a DataFrame" },
);

/** A measurement on the boundary is often written with few digits, so it gets this share of each axis as slack. */
const SLACK_OF_A_REGION = 1e-3;

function nearRegion(setting: Setting): (point: number[]) => boolean {
  const [{ contains, pieces }, intervals] = [regionOf(setting), Object.values(setting.domain)];
  return (point) => {
    const clamped = point.map((value, axis) => Math.max(intervals[axis][0], Math.min(intervals[axis][1], value)));
    if (contains(clamped)) return true;
    // At a corner no step along an axis may lead inside, so the distance to a surface decides.
    return pieces.some(({ axes, surface }) => {
      const size = Math.min(...axes.map((axis) => intervals[axis][1] - intervals[axis][0]));
      return surface.nearest(axes.map((axis) => clamped[axis])).distance <= SLACK_OF_A_REGION * size;
    });
  };
}

/** A table's other columns are ignored, but in a list that a program wrote, another key is likely a mistake. */
function listedRow(values: Record<string, unknown>, where: string, { domain, fields }: Setting): MeasuredRow {
  const keys = Object.keys(values);
  const dated = Object.keys(domain).find((axis) => typeof values[axis] !== "number" && isDateOrClock(values[axis]));
  if (dated) throw new UsageError(`${where}.${dated} is ${inspect(values[dated])}. ${DATE_ADVICE}`);
  const unused = keys.find((key) => key === "weight" || fields.some((field) => key.startsWith(`${field}_`)));
  if (unused)
    throw new UsageError(
      `${where} has ${unused}, but a row gives only ${fields.join(", ")}, and the condition has one weight.`,
    );
  if (fields.length === 1) return { values, where };
  const given = fields.filter((field) => values[field] !== undefined);
  const stranger = keys.find((key) => typeof values[key] === "number" && !fields.includes(key) && !(key in domain));
  if (given.length > 0 && !(stranger && given.length < fields.length)) return { values, where };
  throw new UsageError(
    `${where} has ${stranger ? `"${stranger}", which is ` : ""}none of the fields ${fields.join(", ")}.`,
  );
}

export const COLUMNS = z
  .record(z.string(), z.union([z.string(), wholeNumber(1)], { error: "a heading, or a column's number from 1" }), {
    error: 'an object such as { t: "elapsed" }',
  })
  .default({});

type Source = { data: z.output<typeof DATA>; columns: z.output<typeof COLUMNS> };

const isPlainList = ({ data, columns }: Source): boolean => Array.isArray(data) && Object.keys(columns).length === 0;

function tableOf(data: Source["data"], wanted: Wanted): Table {
  if (Array.isArray(data)) {
    const keys = [...new Set(data.flatMap(Object.keys))];
    const rows = data.map((row, k) => ({ cells: keys.map((key) => row[key]), where: `data[${k}]` }));
    return { source: "the list", header: { cells: keys, where: "the list" }, rows };
  }
  if (!isFrame(data)) return readCsv(typeof data === "string" ? data : fileURLToPath(data), wanted);
  const rows = data.values.map((cells, k) => ({ cells: [cells].flat(), where: `the DataFrame's row ${k}` }));
  return { source: "the DataFrame", header: { cells: [...data.columns], where: "the DataFrame" }, rows };
}

function rowsOf(source: Source, setting: Setting): MeasuredRows {
  const { data, columns } = source;
  if (Array.isArray(data) && isPlainList(source))
    return { rows: data.map((values, k) => listedRow(values, `data[${k}]`, setting)) };
  const wanted = { axes: Object.keys(setting.domain), fields: setting.fields, columns };
  const names = [...wanted.axes, ...wanted.fields];
  const stranger = Object.keys(columns).find((name) => !names.includes(name));
  if (stranger)
    throw new UsageError(
      `columns has the key "${stranger}". Its keys are among ${names.join(", ")}, and its values are their headings.`,
    );
  return measuredRows(tableOf(data, wanted), wanted, setting.units);
}

/** One for each field that was measured. A table also tells what was used of it. */
export function measurementsOf(source: Source, setting: Setting): { byField: Measurements[]; used?: DataUsed } {
  const [{ domain, fields }, { rows, used }] = [setting, rowsOf(source, setting)];
  const isNear = nearRegion(setting);
  const byField = fields.map((_, field): Measurements => ({ field, data: [] }));
  for (const { values, where } of rows) {
    const subject = (name: string): string => `${where}${isPlainList(source) ? "." : ": "}${name}`;
    const point = Object.keys(domain).map((letter) => inside(domain, letter, values[letter], subject(letter)));
    if (!isNear(point))
      throw new UsageError(`${where} lies outside the region, at ${describeValues(namedCoordinates(domain)(point))}.`);
    for (const [field, name] of fields.entries()) {
      const u = values[name];
      if (Number.isFinite(u)) byField[field].data.push({ point, u: u as number });
      else if (u !== undefined || fields.length === 1)
        throw new UsageError(`${subject(name)} must be a finite number, but it is ${inspect(u)}.`);
    }
  }
  return { byField: byField.filter((measured) => measured.data.length > 0), used };
}
