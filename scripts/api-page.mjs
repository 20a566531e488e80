// npm run api: writes reference/api.md from the declarations in dist/.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { main, root } from "./process.mjs";
import { setUp } from "./setup.mjs";

export const API_PAGE = join(root, "reference", "api.md");

const ENTRIES = { nrsav: "index.d.ts", "nrsav/kit": "kit.d.ts" };

const INTRODUCTION = `# The API

\`npm run api\` generates this page from the type declarations. [The library](../docs/library.md), [the workbench](../docs/workbench.md) and [Your own PDE](../docs/pdes.md) explain how the names work together.
`;

const oneLine = (text) => text.replace(/\s+/g, " ").trim();

const code = (text) => `\`\`\`ts\n${text}\n\`\`\``;

/** A declaration as it would be typed, without its modifiers and the paths of its imports. */
const textOf = (node) =>
  node
    .getText()
    .replace(/^(export |declare |default )+|import\("[^"]*"\)\./g, "")
    .replace(/^( {4})+/gm, (indent) => " ".repeat(indent.length / 2));

function describerFor(checker) {
  const commentOf = (symbol) => oneLine(ts.displayPartsToString(symbol.getDocumentationComment(checker)));
  const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const isOurs = (node) => !node.getSourceFile().fileName.includes("node_modules");

  /** With those that it inherits. */
  const membersOf = (symbol) =>
    checker
      .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
      .filter((member) => member.declarations?.every(isOurs) && !commentOf(member).startsWith("Not public"))
      .map((member) => {
        const declared = oneLine(textOf(member.declarations[0]).replace(/\/\*\*.*?\*\//gs, "")).replace(/;$/, "");
        // Partial<T> leaves T's declarations as they are.
        const signature = member.flags & ts.SymbolFlags.Optional ? declared.replace(/^(\w+):/, "$1?:") : declared;
        return `- \`${signature.replaceAll("`", "'")}\`${commentOf(member) && `. ${commentOf(member)}`}`;
      })
      .join("\n");

  /** Types that a signature names and no entry exports, which a reader needs as much. */
  const mentioned = new Set();
  function noteMentions(node) {
    const symbol = ts.isTypeReferenceNode(node) && checker.getSymbolAtLocation(node.typeName);
    if (symbol && /Options$|Request$|Rules$/.test(symbol.name) && resolved(symbol).declarations.every(isOurs))
      mentioned.add(resolved(symbol));
    node.forEachChild(noteMentions);
  }

  function sectionsOf(name, given) {
    const query = resolved(given).valueDeclaration?.type?.exprName;
    // A wrapper that has the type of another function is described by that.
    const symbol = resolved(query ? checker.getSymbolAtLocation(query) : given);
    if (symbol.flags & ts.SymbolFlags.ValueModule)
      return checker.getExportsOfModule(symbol).flatMap((each) => sectionsOf(`${name}.${each.name}`, each));
    symbol.declarations.forEach(noteMentions);
    const hasMembers = symbol.flags & ts.SymbolFlags.Interface;
    const body = (hasMembers && membersOf(symbol)) || code(symbol.declarations.map(textOf).join("\n"));
    const examples = symbol.getJsDocTags(checker).filter((tag) => tag.name === "example");
    const parts = [commentOf(symbol), body, ...examples.map(({ text }) => code(ts.displayPartsToString(text)))];
    return [{ symbol, text: [`### ${name}`, ...parts.filter(Boolean)].join("\n\n") }];
  }
  return { sectionsOf, mentioned };
}

export function apiPage() {
  const files = Object.values(ENTRIES).map((file) => join(root, "dist", file));
  const program = ts.createProgram(files, { types: [], module: ts.ModuleKind.NodeNext });
  const checker = program.getTypeChecker();
  const { sectionsOf, mentioned } = describerFor(checker);
  const byName = (a, b) => a.name.localeCompare(b.name, "en");
  const chapters = Object.keys(ENTRIES).map((entry, k) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[k])));
    return [entry, exported.sort(byName).flatMap((symbol) => sectionsOf(symbol.name, symbol))];
  });
  const listed = chapters.flatMap(([, sections]) => sections.map(({ symbol }) => symbol));
  const others = [...mentioned].filter((symbol) => !listed.includes(symbol)).sort(byName);
  chapters.push(["Other options that those take", others.flatMap((symbol) => sectionsOf(symbol.name, symbol))]);
  const texts = chapters.map(([title, sections]) => [`## ${title}`, ...sections.map(({ text }) => text)].join("\n\n"));
  return `${INTRODUCTION}\n${texts.join("\n\n")}\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  await main(async () => {
    await setUp();
    writeFileSync(API_PAGE, apiPage());
  });
