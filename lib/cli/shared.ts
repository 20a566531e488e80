// What the commands have in common.
import { relative } from "node:path";
import { InvalidArgumentError, Option } from "commander";
import { endWithParent } from "../base/lifeline";
import { STOP_SIGNALS } from "../base/stop-signals";
import { nameAmong, numberIn } from "../base/typed";
import { ENGINE_CHOICES } from "../engines/choose";
import { projectFolder, type Workspace, workspaceAt } from "../runs/store/workspace";

function numericOption(flags: string, description: string, kind: string, fits: (value: number) => boolean): Option {
  return new Option(flags, description).argParser((typed) => {
    const value = numberIn(typed);
    if (value !== undefined && fits(value)) return value;
    throw new InvalidArgumentError(`It must be ${kind}.`);
  });
}

export const numberOption = (flags: string, description: string): Option =>
  numericOption(flags, description, "a number, such as 0.5 or 1e-3", () => true);

export const wholeNumberOption = (flags: string, description: string): Option =>
  numericOption(flags, description, "a whole number, such as 4 or 200", Number.isInteger);

/** Lets an option take its choices in any spelling. */
export function inAnySpelling(option: Option): Option {
  const { argChoices = [] } = option;
  return option.argParser((typed) => {
    const choice = nameAmong(argChoices, typed);
    if (choice) return choice;
    throw new InvalidArgumentError(`Allowed choices are ${argChoices.join(", ")}.`);
  });
}

export const engineOption = (): Option =>
  new Option(
    "--engine <name>",
    "what computes (default: a GPU that is set up, if the network is large, and else the CPU)",
  ).choices(ENGINE_CHOICES);

export const threadsOption = (): Option =>
  wholeNumberOption("--threads <n>", "threads of the native engine (default: one for each core)");

export const storeOptions = (): Option[] => [
  new Option("--out <dir>", "where records and checkpoints go; the same command resumes (default: runs)"),
  new Option("--fresh", "use none of the records that come with nrsav"),
];

/** The same store as that of "nrsav/kit". */
export function storeOf({ out, fresh }: { out?: string; fresh?: boolean }): Workspace["store"] {
  const { store } = workspaceAt(relative(".", projectFolder()), false);
  return { out: out ?? store.out, recorded: fresh ? [] : store.recorded };
}

/** Ctrl-C or SIGTERM ends the run after its current iteration. The supervisor, if there is one, answers a second. */
export function abortOnInterrupt(): AbortSignal {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  if (!process.channel) {
    for (const name of STOP_SIGNALS) process.once(name, abort);
    return controller.signal;
  }
  for (const event of [...STOP_SIGNALS, "message", "disconnect"]) process.on(event, abort);
  process.channel.unref();
  endWithParent();
  return controller.signal;
}
