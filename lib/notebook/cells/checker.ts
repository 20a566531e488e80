// Types, completion and help, which are tslab's.
import { UsageError } from "../../base/errors";
import type { Content } from "../messages";
import { type Converted, createConverter, createExecutor, type Diagnostic, jupyter, ts } from "./tslab";
import { namesDeclaredBy, nestedVarsIn } from "./variables";

// tslab's compiler breaks for good if a file appears in a folder that it watches. `convert` looks for new files itself.
ts.sys.watchDirectory = () => ({ close() {} });

const NO_SUCH_MODULE = 2307;
const NO_SUCH_NAME = [2304, 2552, 18004];

export type Fate = "was stopped" | "failed" | "was cancelled";

const statementsOf = (code: string): ReturnType<typeof ts.createSourceFile>["statements"] =>
  ts.createSourceFile("cell.ts", code, ts.ScriptTarget.Latest).statements;

const lineOf = ({ fileName, start, messageText }: Diagnostic): string =>
  `${fileName ? `${fileName} ` : ""}${start.line + 1}:${start.character + 1} - ${messageText}`;

export class Checker {
  private converter = createConverter();
  /** Of the cells that have run. */
  private types = "";
  /** Cells that begin with tslab's `@module`. */
  private readonly modules: unknown[][] = [];
  /** What became of the last cell that was to give each name a value, and did not. */
  private readonly fates = new Map<string, Fate>();
  private converted?: Converted;

  // The executor keeps the files that cells import. It is given no code of the cell's own, which variables.ts compiles.
  private readonly forExecutor = {
    convert: (_: string, code: string): Converted => {
      this.converted = this.convert(code);
      return { ...this.converted, diagnostics: [], output: undefined };
    },
    inspect: (_: string, code: string, position: number) => this.converter.inspect(this.types, code, position),
    complete: (_: string, code: string, position: number) => this.converter.complete(this.types, code, position),
    addModule: (...module: unknown[]): Diagnostic[] => {
      this.modules.push(module);
      return this.converter.addModule(...module);
    },
  };
  private readonly executor = createExecutor(
    process.cwd(),
    { node: this.forExecutor, browser: this.forExecutor },
    console,
  );
  private readonly handler = new jupyter.JupyterHandlerImpl(this.executor);

  /** It throws if the cell has a mistake. Undefined for a module, which is not run until it is imported. */
  async check(code: string): Promise<Converted | undefined> {
    this.converted = undefined;
    await this.executor.execute(code);
    const converted = this.converted as Converted | undefined;
    if (converted?.diagnostics.length) throw new UsageError(this.explain(code, converted.diagnostics));
    return converted;
  }

  /** Later cells see the names of one that has run to its end. */
  accept(code: string, { declOutput = "" }: Converted): void {
    // tslab forgets these.
    const nested = new Set(statementsOf(code).flatMap((statement) => nestedVarsIn(statement)));
    this.types = declOutput + [...nested].map((name) => `\ndeclare var ${name}: any;`).join("");
  }

  /** Later cells see the names that an unfinished one has `assigned`. The others keep their earlier types. */
  acceptPart(code: string, assigned: Set<string>, fate: Fate): void {
    const statements = statementsOf(code);
    const unset = statements.flatMap(namesDeclaredBy).filter((name) => !assigned.has(name));
    for (const name of unset) this.fates.set(name, fate);
    if (assigned.size === 0) return;
    const end = statements.find((statement) => namesDeclaredBy(statement).some((name) => unset.includes(name)))?.pos;
    this.types = this.converter.convert(this.types, code.slice(0, end)).declOutput ?? this.types;
  }

  answer(type: string, content: Content): Content {
    if (type === "complete_request") return this.handler.handleComplete(content);
    return type === "inspect_request" ? this.handler.handleInspect(content) : this.handler.handleIsComplete(content);
  }

  private convert(code: string): Converted {
    const converted = this.converter.convert(this.types, code);
    if (!converted.diagnostics.some((each) => each.code === NO_SUCH_MODULE)) return converted;
    // It may have been written or installed since the compiler last looked.
    this.converter.close();
    this.converter = createConverter();
    for (const module of this.modules) this.converter.addModule(...module);
    return this.converter.convert(this.types, code);
  }

  private explain(code: string, diagnostics: Diagnostic[]): string {
    const name = diagnostics
      .filter((each) => !each.fileName && NO_SUCH_NAME.includes(each.code))
      .map(({ start, end }) => code.slice(start.offset, end.offset))
      .find((each) => this.fates.has(each));
    if (!name) return diagnostics.map(lineOf).join("\n");
    return `"${name}" has no value, since the cell that defines it ${this.fates.get(name)}. Run that cell first.`;
  }
}
