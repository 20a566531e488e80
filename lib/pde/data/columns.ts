// Which column of a table holds which axis or field.
import { UsageError, warnOnce } from "../../base/errors";

export interface Wanted {
  axes: string[];
  fields: readonly string[];
  /** The user's own choice for some of those: a heading, or a column's number from 1. */
  columns: Record<string, string | number>;
}

export const tidy = (heading: unknown): string =>
  String(heading ?? "")
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .replace(/\s+/g, " ")
    .trim();

/** "u (mm)", "u [mm]", "u/mm", "u, mm" and "u in mm" are all u. "u (error)" is not, nor is a ratio such as u/U, u/u0 or one of two of the `names`. */
export function splitUnit(heading: string, { axes, fields }: Wanted): { bare: string; unit: string } {
  const [tail = ""] = heading.match(/\s*(?:[([{<].*[)\]}>](?:\s*[@,].*)?|[/,].+|\sin\s.+)$/) ?? [];
  const isRatio =
    [...axes, ...fields].some((name) => tail === `/${name}`) ||
    /^(\p{L})\s*\/\s*\1(_?(\d|ref|max|inf|∞))?$/iu.test(heading);
  if (isRatio || /\b(err|errors?|std|stdev|sd|sigma|uncertainty)\b|±/i.test(tail)) return { bare: heading, unit: "" };
  return { bare: heading.slice(0, heading.length - tail.length), unit: tail.replace(/^ in |[)\]}>] ?[@,].*/g, "") };
}

/** A word means the same in capitals. A symbol need not: T may be the temperature beside the time t. */
const isSymbol = (name: string): boolean => name.replace(/\P{L}/gu, "").length < 3;

const LIKE_A_TIME = /time|zeit|temps|tiempo|elapsed|clock|date|sec|min|hour|day|year|[([/] ?(m?s|h|d)\b/i;

interface Match {
  name: string;
  places: number[];
  isOtherCase: boolean;
}

/** The headings that come closest to each name that has any: as it is, then with a unit, then in another case. */
function matchesIn(header: unknown[], wanted: Wanted): Match[] {
  const { columns } = wanted;
  const names = [...wanted.axes, ...wanted.fields];
  const headings = header.map(tidy);
  const bare = headings.map((heading) => splitUnit(heading, wanted).bare);
  function matchOf(name: string, free: number[]): Match {
    const choice = columns[name] ?? name;
    if (typeof choice === "number") return { name, places: free.filter((k) => k === choice - 1), isOtherCase: false };
    const [text, isChosen] = [tidy(choice), name in columns];
    // A file in an old code page has lost every character beyond ASCII.
    const spellings = [text, choice.replace(/\P{ASCII}/gu, "\uFFFD")].map((each) => each.toLowerCase());
    const isAlike = (heading: string): boolean => spellings.includes(heading.toLowerCase());
    const tiers = [
      free.filter((k) => headings[k] === text),
      free.filter((k) => bare[k] === text),
      free.filter((k) => [headings[k], bare[k]].some(isAlike) && (isChosen || !names.includes(bare[k]))),
    ];
    // Beside X, x/L may be no length in some unit, but another quantity.
    if (tiers[1].some((k) => /^[^([]*\//.test(headings[k]))) tiers[1] = [...new Set([...tiers[1], ...tiers[2]])];
    const tier = tiers.findIndex(({ length }) => length > 0);
    return { name, places: tiers[tier] ?? [], isOtherCase: tier === 2 && isSymbol(text) };
  }
  const all = [...headings.keys()];
  const chosen = Object.keys(columns).flatMap((name) => matchOf(name, all).places);
  const left = all.filter((k) => !chosen.includes(k));
  return names.map((name) => matchOf(name, name in columns ? all : left)).filter(({ places }) => places.length > 0);
}

/** The first column that could be each name's, by which a header is recognised. */
export const likelyColumns = (header: unknown[], wanted: Wanted): Map<string, number> =>
  new Map(matchesIn(header, wanted).map(({ name, places }) => [name, places[0]]));

export const quotedList = (headings: unknown[]): string =>
  headings
    .slice(0, 12)
    .map((heading) => `"${tidy(heading).slice(0, 40)}"`)
    .join(", ");

export const exampleOfColumns = (name: string, heading: unknown): string => `columns: { ${name}: "${tidy(heading)}" }`;

export interface Columns {
  /** By the name of the axis or the field. */
  used: Map<string, number>;
  /** The others that have a heading and hold values. */
  spare: number[];
}

/** `where` starts an error's message. */
export function columnsOf(
  header: unknown[],
  wanted: Wanted,
  where: string,
  holdsValues: (column: number) => boolean,
): Columns {
  const { axes, fields, columns } = wanted;
  const matches = matchesIn(header, wanted);
  const used = new Map(matches.map(({ name, places }) => [name, places[0]]));
  const spare = [...header.keys()].filter((k) => tidy(header[k]) && ![...used.values()].includes(k) && holdsValues(k));
  const lacking = (what: string): string => `${where} has no column ${what}, but only ${quotedList(header)}.`;
  const unmet = Object.keys(columns).find((name) => !used.has(name));
  if (unmet) throw new UsageError(lacking(`${JSON.stringify(columns[unmet])}, which columns gives for ${unmet}`));
  const missing = axes.find((axis) => !used.has(axis));
  if (missing || used.size === axes.length) {
    const example = exampleOfColumns(missing ?? fields[0], header[spare[0]] ?? "its heading");
    throw new UsageError(
      `${lacking(`named ${missing ?? fields.join(" or ")}`)} Say which it is beside data, as in ${example}, or by its number from 1.`,
    );
  }
  for (const { name, places, isOtherCase } of matches) {
    const [column, other] = places;
    if (other !== undefined)
      throw new UsageError(
        `${where} has ${name} twice, in the columns ${column + 1} and ${other + 1}. Choose one, as in columns: { ${name}: ${column + 1} }.`,
      );
    const [sharer] = [...used].find(([each, place]) => each !== name && place === column) ?? [];
    if (sharer) throw new UsageError(`${where}: the column ${column + 1} would be both ${name} and ${sharer}.`);
    if (!isOtherCase || spare.length === 0) continue;
    const time = name === "t" ? spare.find((k) => LIKE_A_TIME.test(tidy(header[k]))) : undefined;
    const doubt =
      `${where} has no column named ${name}. It could be ${quotedList([header[column]])}, but also ${quotedList(spare.map((k) => header[k]))}. ` +
      `Say which, as in ${exampleOfColumns(name, header[time ?? column])}.`;
    // Where every name is in the other case, that is how the file is written. Even so, T beside a time is no time.
    const symbols = matches.filter((match) => isSymbol(match.name) || match.isOtherCase);
    if (time !== undefined || symbols.length < 2 || symbols.some((match) => !match.isOtherCase))
      throw new UsageError(doubt);
    warnOnce(`${doubt} The first is used.`);
  }
  return { used, spare };
}
