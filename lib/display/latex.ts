// A table for LaTeX. It needs no package, and holds only ASCII, so every engine takes it.
import { cellsOf, formatValue, type Table } from "./table";

const pairsOf = (characters: string, names: string, write: (name: string) => string): [string, string][] =>
  names.split(" ").map((name, k) => [[...characters][k], write(name)]);

const inMath = (name: string): string => `$\\${name}$`;

const SYMBOLS = new Map([
  ...pairsOf(
    "αβγδεζηθικλμνξπρστυφχψω",
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon varphi chi psi omega",
    inMath,
  ),
  ...pairsOf("ΓΔΘΛΞΠΣΥΦΨΩ", "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega", inMath),
  ...pairsOf(
    "≤≥≠≈×·±∞√∂∇‖→←∈∼∝≪≫∑∫",
    "leq geq neq approx times cdot pm infty surd partial nabla Vert to gets in sim propto ll gg sum int",
    inMath,
  ),
  ...pairsOf(
    "\\~^…ßøØæÆłŁ†",
    "textbackslash textasciitilde textasciicircum dots ss o O ae AE l L dag",
    (name) => `\\${name}{}`,
  ),
  ...pairsOf("&%$#_{}", "& % $ # _ { }", (name) => `\\${name}`),
  ...pairsOf("<>|−′°⁄", "< > | - ' {}^\\circ /", (name) => `$${name}$`),
  // After \\, a bracket or a star would be read as an option.
  ...pairsOf("[*–—‘’“”", "{[} {*} -- --- ` ' `` ''", String),
]);

const ACCENTS = new Map(
  pairsOf("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327", "` ' ^ ~ = u . \" r v c", String),
);

const RAISED = /[⁰¹²³⁴-⁹⁺⁻ⁿⁱᵀ]/u;
const LOWERED = /[₀-₉₊₋ₐ-ₜᵢⱼ]/u;

/** One that has no equivalent is written as its code point, and not dropped. */
function latexOf(character: string): string {
  const known = SYMBOLS.get(character);
  if (known) return known;
  if (/^[ -~]$/.test(character)) return character;
  if (/^\s$/.test(character)) return " ";
  const [base, accent] = character.normalize("NFD");
  // A text accent fits only a Latin letter, so over any other it stands before it.
  if (ACCENTS.has(accent)) return `\\${ACCENTS.get(accent)}{${/[a-z]/i.test(base) ? `${base}}` : `}${latexOf(base)}`}`;
  const simpler = character.normalize("NFKC");
  if (simpler === character)
    return [...character]
      .map((part) => SYMBOLS.get(part) ?? `U+${part.codePointAt(0)?.toString(16).toUpperCase()}`)
      .join("");
  const command = RAISED.test(character) ? "\\textsuperscript" : LOWERED.test(character) ? "\\textsubscript" : "";
  return `${command}{${[...simpler].map(latexOf).join("")}}`;
}

/** Character by character. Two hyphens would join into a dash, and `!` or `?` before a backtick would turn over. */
export const latexText = (text: string): string =>
  text.replace(/(-(?=-)|[!?](?=`))|\P{M}\p{M}*|\p{M}/gu, (character, joins) =>
    joins ? `${character}{}` : latexOf(character),
  );

const POWER = /(-?\d+(?:\.\d+)?)e\+?(-?\d+)/g;

/** Only a number, alone or with its range, has its powers of ten typeset. */
function latexCell(value: unknown): string {
  const text = formatValue(value);
  const isNumeric = /^(-?\d+(\.\d+)?(e[+-]\d+)?( \(| to |\)?$))+$/.test(text);
  return isNumeric ? text.replace(POWER, "$$$1 \\times 10^{$2}$$") : latexText(text);
}

export function toLatex(table: Table): string {
  const sides = table.columns.map((_, k) =>
    (table.values as unknown[][]).some((row) => /^\p{L}/u.test(formatValue(row[k]))) ? "l" : "r",
  );
  const [header, ...rows] = cellsOf(table, latexCell).map((row) => `${row.join(" & ")} \\\\`);
  return [`\\begin{tabular}{${sides.join("")}}`, header, "\\hline", ...rows, "\\end{tabular}", ""].join("\n");
}
