// Runs a user's TypeScript or JavaScript file, with no build step and no type check.
import { existsSync, readdirSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, parse, resolve } from "node:path";
import { compileFunction } from "node:vm";
import { digestOf } from "../base/digest";
import { UsageError } from "../base/errors";
import { originOf } from "../optimize/define-method";
import { withDataIn } from "../pde/data/text";
import { withSource } from "./identity";
import { digestOfImports } from "./imports";
import { codeIn } from "./settings";

export const SOURCE_ENDING = /\.[cm]?[jt]s$/;

type Module = { exports: Record<string, unknown> };

export const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();

export const sourceNamesIn = (folder: string): string[] =>
  (existsSync(folder) ? readdirSync(folder) : [])
    .filter((file) => SOURCE_ENDING.test(file))
    .map((file) => parse(file).name)
    .sort();

function transpile(file: string): string {
  const ts: typeof import("typescript") = require("typescript");
  // This reader knows byte-order marks and UTF-16. As a .ts file, even an .mts one is turned into CommonJS.
  const source = ts.sys.readFile(file) ?? "";
  const { outputText, diagnostics: [fault] = [] } = ts.transpileModule(source, {
    compilerOptions: { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022, esModuleInterop: true },
    reportDiagnostics: true,
  });
  if (!fault) return outputText;
  const line = source.slice(0, fault.start).split("\n").length;
  throw new UsageError(`${file}, line ${line}: ${ts.flattenDiagnosticMessageText(fault.messageText, " ")}`);
}

function runModule(file: string, modules: Map<string, Module>): Module {
  const module = { exports: {} };
  modules.set(file, module);
  function load(name: string): unknown {
    if (modules.has(name)) return modules.get(name)?.exports;
    // Always this copy of the package, so that the file may lie anywhere.
    if (/^nrsav($|\/)/.test(name)) return require(name);
    const path = resolve(dirname(file), name);
    const candidates = [path, `${path}.ts`, path.replace(/js$/, "ts"), `${path}.js`, resolve(path, "index.ts")];
    const local = name.startsWith(".") && candidates.find((each) => SOURCE_ENDING.test(each) && isFile(each));
    return local ? (modules.get(local) ?? runModule(local, modules)).exports : createRequire(file)(name);
  }
  const scope = { module, exports: module.exports, require: load, __filename: file, __dirname: dirname(file) };
  try {
    const run = compileFunction(transpile(file), Object.keys(scope), { filename: file });
    withDataIn(dirname(file), () => run(...Object.values(scope)));
  } catch (cause) {
    if (cause instanceof UsageError && cause.message.includes(file)) throw cause;
    const hint = cause instanceof SyntaxError ? " It runs as CommonJS, without top-level await or import.meta." : "";
    throw new UsageError(`${file}: ${cause instanceof Error ? cause.message : cause}${hint}`, { cause });
  }
  return module;
}

/** What an export holds that a run may name: a problem, an operator or a method, with its definition and its settings. */
function codeOf(offer: unknown): object[] {
  const origin = originOf(offer);
  const { make, apply, step, settings } = Object(offer);
  if (![offer, make, apply, step].some((member) => typeof member === "function")) return [];
  const definition = origin && !origin.isBuiltIn ? [origin.definition, ...codeIn(origin.definition.defaults)] : [];
  return [offer as object, ...definition, ...codeIn(settings)];
}

/** The default comes first. `given` stands in for packages that the file imports. */
function offersOf(path: string, given: Record<string, Module["exports"]> = {}): unknown[] {
  if (!isFile(path)) throw new UsageError(`There is no file ${path}.`);
  const file = resolve(path);
  const modules = new Map(Object.entries(given).map(([name, exports]) => [name, { exports }]));
  const offered = runModule(file, modules).exports;
  const offers = [offered?.default, offered, ...Object.values(offered ?? {})];
  const parts = [...new Set(offers.flatMap(codeOf))];
  const digest = parts.length > 0 && digestOfImports(file);
  if (digest) for (const [k, part] of parts.entries()) withSource(part, { file, fingerprint: digestOf(digest + k) });
  return offers;
}

export const exportsOf = (path: string): unknown[] => [...new Set(offersOf(path))];

/** The file's default export, or else the only one of its kind. */
export function chosenExport<Kind>(
  path: string,
  isOfKind: (value: unknown) => value is Kind,
  kinds: string,
  definer: string,
  given?: Record<string, Module["exports"]>,
): Kind {
  const [first, ...others] = offersOf(path, given);
  const found = isOfKind(first) ? [first] : [...new Set(others.filter(isOfKind))];
  if (found.length === 1) return found[0];
  throw new UsageError(`${path} exports ${found.length} ${kinds}. It needs one: export default ${definer}({ … }).`);
}
