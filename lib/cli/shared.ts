// What the commands have in common.
import { InvalidArgumentError, Option } from "commander";
import { ENGINE_CHOICES } from "../engines/choose";

function parseNumber(text: string): number {
  const value = Number(text.replace(/(?<=\d)_(?=\d)/g, ""));
  if (text.trim() === "" || Number.isNaN(value))
    throw new InvalidArgumentError("It must be a number, such as 0.5 or 1e-3.");
  return value;
}

export const numberOption = (flags: string, description: string): Option =>
  new Option(flags, description).argParser(parseNumber);

export const engineOption = (): Option =>
  new Option(
    "--engine <name>",
    "what computes (default: native for float64; for float32 a GPU, else native, else tfjs)",
  ).choices(ENGINE_CHOICES);

export const threadsOption = (): Option =>
  numberOption("--threads <n>", "threads of the native engine (default: one for each core)");

export const INTERRUPTED_EXIT_CODE = 130;

/** Ctrl-C or SIGTERM ends the run after its current iteration. A second one kills the process. */
export function abortOnInterrupt(): AbortSignal {
  const controller = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => controller.abort());
  return controller.signal;
}
