// All that the kernel takes from the pinned version of tslab, most of which is not its public interface.
import { createRequire } from "node:module";
import { join } from "node:path";
import type TypeScript from "typescript";
import type { Content, Installation } from "../messages";
import { lendPackages } from "./packages";

export interface Diagnostic {
  code: number;
  messageText: string;
  fileName?: string;
  start: { offset: number; line: number; character: number };
  end: { offset: number };
}

export interface Converted {
  diagnostics: Diagnostic[];
  /** The cell as JavaScript. */
  output?: string;
  /** The types of all the notebook's names, once the cell has run. */
  declOutput?: string;
}

/** `types` is the `declOutput` of the cell before. */
export interface Converter {
  convert(types: string, code: string): Converted;
  inspect(types: string, code: string, position: number): unknown;
  complete(types: string, code: string, position: number): unknown;
  addModule(...module: unknown[]): Diagnostic[];
  close(): void;
}

const { tslab, lender }: Installation = JSON.parse(process.argv[2]);
const fromTslab = createRequire(tslab);

export const ts: typeof TypeScript = fromTslab("@tslab/typescript-for-tslab");
if (lender) lendPackages(join(lender, "node_modules"), ts.sys);

export const createConverter: () => Converter = fromTslab("./converter").createConverter;

export const createExecutor: (
  folder: string,
  converters: { node: Omit<Converter, "close">; browser: Omit<Converter, "close"> },
  console: Pick<Console, "log" | "error">,
) => { execute(code: string): Promise<boolean> } = fromTslab("./executor").createExecutor;

/** The executor's, which also finds the TypeScript files that tslab has compiled for a cell. */
export const requireOfCells = (): NodeRequire => Reflect.get(globalThis, "__tslab__").require;

export const jupyter: {
  /** Where `tslab.display` and display/notebook.ts write. */
  lastWriteDisplayData(content: Content, isUpdate: boolean): void;
  JupyterHandlerImpl: new (
    executor: unknown,
  ) => Record<"handleComplete" | "handleInspect" | "handleIsComplete", (content: Content) => Content>;
} = fromTslab("./jupyter");
