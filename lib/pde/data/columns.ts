// Which column of a table holds which axis or field.
import { UsageError } from "../../base/errors";
import { isValue, tidy } from "./cells";

/** `where` names the row in an error, as in "heat.csv, line 7". */
export interface TableRow {
  cells: unknown[];
  where: string;
}

export interface Wanted {
  axes: string[];
  fields: readonly string[];
  /** The user's own choice for some of those: a heading, or a column's number from 1. */
  columns: Record<string, string | number>;
}

/** "u (mm)", "u [mm]", "u/mm", "u, mm" and "u in mm" are all the same. "u (error)" is not. */
export function splitUnit(heading: string): { bare: string; unit: string } {
  const [tail = ""] = heading.match(/\s*(?:[([{<].*[)\]}>](?:\s*[@,].*)?|[/,].+|\sin\s.+)$/) ?? [];
  if (/\b(err|errors?|std|stdev|sd|sigma|uncertainty)\b|±/i.test(tail)) return { bare: heading, unit: "" };
  return { bare: heading.slice(0, heading.length - tail.length), unit: tail.replace(/^ in |[)\]}>] ?[@,].*/g, "") };
}

/** For each name that has any, the columns whose headings come closest. The user's choices are served first. */
export function matchesIn(header: unknown[], wanted: Wanted): Map<string, { places: number[]; isLoose: boolean }> {
  const headings = header.map(tidy);
  const split = headings.map(splitUnit);
  const isExact = (choice: string | number, k: number): boolean =>
    typeof choice === "number" ? k === choice - 1 : headings[k] === tidy(choice);
  const isWithUnit = (choice: string | number, k: number): boolean =>
    split[k].bare === choice && !/^\s*\//.test(split[k].unit);
  // A file in an old code page has lost every character beyond ASCII.
  const isAlike = (choice: string | number, k: number): boolean =>
    typeof choice === "string" &&
    [tidy(choice), choice.replace(/\P{ASCII}/gu, "\uFFFD")].some((spelling) =>
      [headings[k], split[k].bare].some((heading) => heading.toLowerCase() === spelling.toLowerCase()),
    );
  const matches = new Map<string, { places: number[]; isLoose: boolean }>();
  const others = [...wanted.axes, ...wanted.fields].filter((name) => !(name in wanted.columns));
  for (const names of [Object.keys(wanted.columns), others]) {
    for (const test of [isExact, isWithUnit, isAlike]) {
      const taken = [...matches.values()].flatMap(({ places }) => places);
      for (const name of names.filter((each) => !matches.has(each))) {
        const places = [...headings.keys()].filter((k) => !taken.includes(k) && test(wanted.columns[name] ?? name, k));
        if (places.length > 0) matches.set(name, { places, isLoose: test === isAlike });
      }
    }
  }
  return matches;
}

export const quotedList = (headings: unknown[]): string =>
  headings
    .slice(0, 12)
    .map((heading) => `"${tidy(heading).slice(0, 40)}"`)
    .join(", ");

export const exampleOfColumns = (name: string, heading: unknown): string => `columns: { ${name}: "${tidy(heading)}" }`;

/** A word means the same in capitals. A symbol need not: T may be the temperature beside the time t, and u/U a ratio. */
const isSymbol = (name: string | number): boolean => String(name).replace(/\P{L}/gu, "").length < 3;

/** The column of each axis and of each field that has one, and the headings of the others that hold values. */
export function columnsOf(
  { cells: header, where }: TableRow,
  rows: TableRow[],
  wanted: Wanted,
): { used: Map<string, number>; spare: unknown[] } {
  const { axes, fields, columns } = wanted;
  const matches = matchesIn(header, wanted);
  const used = new Map<string, number>();
  const taken = [...matches.values()].map(({ places }) => places[0]);
  const spare = header.filter(
    (heading, k) => tidy(heading) && !taken.includes(k) && rows.some(({ cells }) => isValue(cells[k])),
  );
  const lacking = (what: string): string => `${where} has no column ${what}, but only ${quotedList(header)}.`;
  const unmet = Object.keys(columns).find((name) => !matches.has(name));
  if (unmet) throw new UsageError(lacking(`${JSON.stringify(columns[unmet])}, which columns gives for ${unmet}`));
  const missing = axes.find((axis) => !matches.has(axis));
  if (missing || matches.size === axes.length) {
    const example = exampleOfColumns(missing ?? fields[0], spare[0] ?? "its heading");
    throw new UsageError(
      `${lacking(`named ${missing ?? fields.join(" or ")}`)} Say which it is beside data, as in ${example}, or by its number from 1.`,
    );
  }
  for (const name of [...axes, ...fields]) {
    const match = matches.get(name);
    if (!match) continue;
    const [column, other] = match.places;
    if (other !== undefined)
      throw new UsageError(
        `${where} has ${name} twice, in the columns ${column + 1} and ${other + 1}. Choose one, as in columns: { ${name}: ${column + 1} }.`,
      );
    const [sharer] = [...used].find(([, place]) => place === column) ?? [];
    if (sharer) throw new UsageError(`${where}: the column ${column + 1} would be both ${sharer} and ${name}.`);
    if (match.isLoose && spare.length > 0 && isSymbol(columns[name] ?? name))
      throw new UsageError(
        `${where} has no column named ${name}. It could be ${quotedList([header[column]])}, but also ${quotedList(spare)}. ` +
          `Say which, as in ${exampleOfColumns(name, "its whole heading")}.`,
      );
    used.set(name, column);
  }
  return { used, spare };
}
