// A variable is one variable, whichever cell assigns it. So every name at a cell's top level becomes a member of one
// object, which all cells share:
//
//   let a = 1;                     $cells.a = 1;
//   const f = () => a;             $cells.f = () => $cells.a;
//   await g(f);                    return yield $cells.g($cells.f);
//
// The cell becomes a generator, so that evaluate.ts decides whether it goes on after each await.
import type * as Syntax from "typescript";
import { ts } from "./tslab";

export const SHARED = "$cells";

/** Is called with each declared name, once it has its value. */
const REPORT = "$assigned";

/** For a `for await`: a promise of each next step of an iterable, which is closed when the loop is left. */
const PULLS = `(function* (items) {
  const steps = (async function* () { yield* items; })();
  try { for (;;) yield steps.next(); } finally { steps.return(); }
})`;

export type CompiledCell = (variables: object, onAssigned: (name: string) => void, require: NodeRequire) => Generator;

function namesIn(name: Syntax.BindingName): string[] {
  if (ts.isIdentifier(name)) return [name.text];
  return name.elements.flatMap((element) => (ts.isBindingElement(element) ? namesIn(element.name) : []));
}

/** Each local name, with the member of the module that it stands for. None stands for the whole module. */
function importsOf({ importClause }: Syntax.ImportDeclaration): [name: string, member?: string][] {
  if (!importClause || importClause.isTypeOnly) return [];
  const { name, namedBindings } = importClause;
  const imports: [string, string?][] = name ? [[name.text, "default"]] : [];
  if (!namedBindings) return imports;
  if (ts.isNamespaceImport(namedBindings)) return [...imports, [namedBindings.name.text]];
  for (const { name, propertyName = name, isTypeOnly } of namedBindings.elements)
    if (!isTypeOnly) imports.push([name.text, propertyName.text]);
  return imports;
}

/** The names that get their values when this statement runs. */
export function namesDeclaredBy(statement: Syntax.Statement): string[] {
  if (ts.isVariableStatement(statement))
    return statement.declarationList.declarations.flatMap(({ name }) => namesIn(name));
  if (ts.isImportDeclaration(statement)) return importsOf(statement).map(([name]) => name);
  const isNamed =
    ts.isClassDeclaration(statement) || ts.isFunctionDeclaration(statement) || ts.isEnumDeclaration(statement);
  return isNamed && statement.name ? [statement.name.text] : [];
}

/** The names of a `var` inside a block or a loop, which belong to the top level all the same. */
export function nestedVarsIn(node: Syntax.Node, depth = 0): string[] {
  if (ts.isFunctionLike(node) || ts.isClassLike(node) || ts.isModuleDeclaration(node)) return [];
  const isVar = ts.isVariableDeclarationList(node) && !(node.flags & ts.NodeFlags.BlockScoped);
  if (isVar) return node.declarations.flatMap(({ name }) => namesIn(name));
  const names: string[] = [];
  if (depth > 0 || !ts.isVariableStatement(node))
    node.forEachChild((child) => void names.push(...nestedVarsIn(child, depth + 1)));
  return names;
}

function transpiled(code: string, options: Syntax.CompilerOptions): string {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, experimentalDecorators: true, ...options };
  return ts.transpileModule(code, { compilerOptions }).outputText;
}

/** Finds the declaration that a name means at a place. */
function resolverFor(file: Syntax.SourceFile): (name: string, at: Syntax.Node) => Syntax.Symbol | undefined {
  const options = { noLib: true, noResolve: true, types: [] };
  const host = { ...ts.createCompilerHost(options), getSourceFile: () => file };
  const checker = ts.createProgram([file.fileName], options, host).getTypeChecker();
  return (name, at) => checker.resolveName(name, at, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, true);
}

/** Whether it is a variable, and not a key, a label or the name of a function. */
function isVariable(name: Syntax.Identifier): boolean {
  const { parent } = name;
  const holds = (role: string): boolean => Reflect.get(parent, role) === name;
  const binds =
    ts.isVariableDeclaration(parent) || ts.isBindingElement(parent) || ts.isShorthandPropertyAssignment(parent);
  return holds("name") ? binds : !holds("propertyName") && !holds("label");
}

function isShorthand({ parent, pos }: Syntax.Identifier): boolean {
  const isInBraces = ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent) && !parent.propertyName;
  return (isInBraces || ts.isShorthandPropertyAssignment(parent)) && parent.pos === pos;
}

/**
 * The source of a `CompiledCell`. `earlier` has the variables so far. A module that is not `loaded` has only types
 * for this cell, and may not exist at all.
 */
export function compileCell(code: string, earlier: object, isLoaded: (module: string) => boolean): string {
  const script = transpiled(code, { module: ts.ModuleKind.ESNext, verbatimModuleSyntax: true });
  const file = ts.createSourceFile("cell.ts", `${script}\nexport {};`, ts.ScriptTarget.Latest, true);
  const resolve = resolverFor(file);

  function isShared(name: string, at: Syntax.Node): boolean {
    const symbol = resolve(name, at);
    if (!symbol) return Object.hasOwn(earlier, name);
    // A class may use its own name before it is assigned.
    const isInItself = ts.findAncestor(at, (node) => ts.isClassDeclaration(node) && node === symbol.valueDeclaration);
    return symbol === resolve(name, file) && !isInItself;
  }

  function withChildren(node: Syntax.Node): string {
    let text = "";
    let copied = node.getStart();
    node.forEachChild((child) => {
      text += file.text.slice(copied, child.getStart()) + emit(child);
      copied = child.end;
    });
    return text + file.text.slice(copied, node.end);
  }

  function assignment({ name, initializer, parent }: Syntax.VariableDeclaration): string {
    if (ts.isForOfStatement(parent.parent) || ts.isForInStatement(parent.parent)) return emit(name);
    // A `var` in a loop keeps its value.
    if (!initializer) return `${emit(name)} ${parent.parent.parent === file ? "=" : "??="} undefined`;
    // A function takes the name of a variable or a key, but not that of a member.
    const takesName = ts.isIdentifier(name) && (ts.isFunctionLike(initializer) || ts.isClassLike(initializer));
    return `(${emit(name)} = ${takesName ? `{ ${name.text}: ${emit(initializer)} }.${name.text}` : emit(initializer)})`;
  }

  function awaitingLoop({ initializer, expression, statement }: Syntax.ForOfStatement): string {
    const binding = `${emit(initializer)} = $step.value`;
    const head = `const $step = yield $next; if ($step.done) break; ${/^(let|const) /.test(binding) ? binding : `(${binding})`};`;
    return `for (const $next of ${PULLS}(${emit(expression)})) { ${head} ${emit(statement)} }`;
  }

  function emit(node: Syntax.Node): string {
    if (ts.isForOfStatement(node) && node.awaitModifier && !ts.findAncestor(node, ts.isFunctionLike))
      return awaitingLoop(node);
    if (ts.isIdentifier(node) && isVariable(node) && isShared(node.text, node))
      return `${isShorthand(node) ? `${node.text}: ` : ""}${SHARED}.${node.text}`;
    if (ts.isVariableDeclarationList(node)) {
      const names = node.declarations.flatMap(({ name }) => namesIn(name));
      if (names.some((name) => isShared(name, node))) return node.declarations.map(assignment).join(", ");
    }
    if (ts.isAwaitExpression(node) && !ts.findAncestor(node, ts.isFunctionLike))
      return `(yield ${emit(node.expression)})`;
    return withChildren(node);
  }

  function importing(statement: Syntax.ImportDeclaration): string {
    const module = (statement.moduleSpecifier as Syntax.StringLiteral).text;
    if (!isLoaded(module)) return "";
    const assignments = importsOf(statement).map(
      ([name, member]) => `${SHARED}.${name} = module${member ? `.${member}` : ""};`,
    );
    return `{ const module = yield import(${JSON.stringify(module)}); ${assignments.join(" ")} }`;
  }

  const statements = file.statements.filter((statement) => !ts.isExportDeclaration(statement));

  function atTopLevel(statement: Syntax.Statement): string {
    if (ts.isImportDeclaration(statement)) return importing(statement);
    if (ts.isFunctionDeclaration(statement) || ts.isClassDeclaration(statement))
      return `${SHARED}.${statement.name?.text} = ${emit(statement)};`;
    return (statement === statements.at(-1) && ts.isExpressionStatement(statement) ? "return " : "") + emit(statement);
  }

  // Functions are hoisted.
  const ordered = [
    ...statements.filter(ts.isFunctionDeclaration),
    ...statements.filter((each) => !ts.isFunctionDeclaration(each)),
  ];
  const body = ordered.flatMap((statement) => [
    atTopLevel(statement),
    ...namesDeclaredBy(statement).map((name) => `${REPORT}("${name}");`),
  ]);
  // This pass turns import() into require(). Its helpers need a scope of their own.
  const generator = transpiled(`return (function* () {\n${body.join("\n")}\n})();`, {
    module: ts.ModuleKind.CommonJS,
    esModuleInterop: true,
  });
  return `(function (${SHARED}, ${REPORT}, require) { ${generator} })`;
}
