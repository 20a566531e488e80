// An error as Jupyter's `error` message, which a saved notebook keeps and a headless run reports.
import { inspect, types } from "node:util";
import { SHARED } from "./variables";

export interface Failure extends Record<string, unknown> {
  ename: string;
  evalue: string;
  traceback: string[];
}

/** Their messages name the cause and the remedy, so a trace would only hide them. */
const FORESEEN = ["UsageError", "StorageError", "CheckError"];

/** A trace's lines and columns are those of the compiled cell, and would mislead. */
const asTyped = (text: string): string => text.replaceAll(`${SHARED}.`, "").replace(/(cell \[\d+\]):\d+:\d+/g, "$1");

export function failureOf(error: unknown): Failure {
  if (!types.isNativeError(error) && !(error instanceof Error)) {
    const evalue = typeof error === "string" ? error : inspect(error);
    return { ename: "Error", evalue, traceback: [evalue] };
  }
  const evalue = asTyped(error.message);
  const lines = asTyped(inspect(error)).split("\n");
  const isForeseen = FORESEEN.includes(error.name) || !lines.some((line) => /^\s+at /.test(line));
  // The frames of Node and of this kernel tell a reader nothing.
  const trace = lines.filter(
    (line) => !/^\s+at .*(node:|<anonymous>\)|evalmachine)/.test(line) && !line.includes(__dirname),
  );
  return { ename: error.name, evalue, traceback: isForeseen ? evalue.split("\n") : trace };
}
