// One cell after another: it is checked, compiled and run, and its end is put into Jupyter's terms.
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { runInThisContext } from "node:vm";
import { withoutStack } from "../../base/errors";
import { type StopScope, stopScope } from "../../base/interrupt";
import type { Content } from "../messages";
import type { Checker } from "./checker";
import { evaluate, waitWhile } from "./evaluate";
import { failureOf } from "./failure";
import { requireOfCells } from "./tslab";
import { type CompiledCell, compileCell } from "./variables";

/** jupyter/execute.py ends each notebook with this cell, so that a late rejection still has a cell to fail. */
const LAST_CELL = "// nrsav: wait for pending work";

const hasPendingWork = (): boolean =>
  process.getActiveResourcesInfo().some((name) => /^(Timeout|Immediate|FSReq|ProcessWrap|MessagePort)/.test(name));

const INTERRUPTED = "Interrupted";

function interruptionOf({ runs }: StopScope): Error {
  const run = [...runs].at(-1);
  const next = run?.resumes
    ? "The run is stored, and resumes when the cell is run again."
    : "This run starts afresh when the cell is run again.";
  return withoutStack(
    Object.assign(new Error(run ? `${INTERRUPTED}. ${next}` : `${INTERRUPTED}.`), { name: INTERRUPTED }),
  );
}

export class Runner {
  private readonly variables = {};
  private stopper = new AbortController();
  private scope: StopScope = { signal: this.stopper.signal, runs: new Set() };
  /** Errors that nobody awaited. They fail the cell that is running, or else the next. */
  private readonly strays: unknown[] = [];

  constructor(
    private readonly checker: Checker,
    private readonly publish: (type: string, content: Content) => void,
  ) {}

  stop(): void {
    this.stopper.abort(interruptionOf(this.scope));
    this.stopper = new AbortController();
    this.scope = { signal: this.stopper.signal, runs: new Set() };
  }

  addStray(error: unknown): void {
    if ((error as Error | undefined)?.name !== INTERRUPTED) this.strays.push(error);
  }

  async execute(code: string, count: number): Promise<Content> {
    try {
      const value = await this.run(code, count);
      if (value !== undefined && value !== null) {
        const data = { "text/plain": typeof value === "string" ? value : inspect(value) };
        this.publish("execute_result", { execution_count: count, data, metadata: {} });
      }
      if (code === LAST_CELL) await waitWhile(hasPendingWork);
      // Node reports a rejection only after the turn in which it happened.
      await sleep(1);
      const strays = this.strays.splice(0).map((error) => `Not awaited: ${failureOf(error).evalue}`);
      if (strays.length > 0) throw withoutStack(new Error(strays.join("\n")));
      return { status: "ok", payload: [], user_expressions: {} };
    } catch (error) {
      return { status: "error", ...failureOf(error) };
    }
  }

  private async run(code: string, count: number): Promise<unknown> {
    const { checker, scope, variables } = this;
    const assigned = new Set<string>();
    try {
      const checked = await checker.check(code);
      if (!checked) return undefined;
      const isLoaded = (module: string): boolean =>
        checked.output?.includes(`require(${JSON.stringify(module)})`) ?? false;
      const compiled: CompiledCell = runInThisContext(compileCell(code, variables, isLoaded), `cell [${count}]`);
      const cell = compiled(variables, (name) => assigned.add(name), requireOfCells());
      const value = await stopScope.run(scope, () => evaluate(cell, scope));
      checker.accept(code, checked);
      return value;
    } catch (error) {
      checker.acceptPart(code, assigned, scope.signal.aborted ? "was stopped" : "failed");
      throw error;
    }
  }
}
