// A notebook's stop button. tslab by itself would end the cell, but leave its loop running.
import { withoutStack } from "./errors";

let cell = new AbortController();

export const INTERRUPTED = "Interrupted.";

/** For each piece of work that is under way, what running its cell again will do. */
const outlooks = new Set<{ text: string }>();

export async function withOutlook<Value>(resumes: boolean, work: () => Promise<Value>): Promise<Value> {
  const outlook = {
    text: resumes
      ? "The run is stored, and resumes when the cell is run again."
      : "This run starts afresh when the cell is run again.",
  };
  outlooks.add(outlook);
  try {
    return await work();
  } finally {
    outlooks.delete(outlook);
  }
}

/** Fires when the user interrupts the kernel, and never outside a notebook. */
export const interruptSignal = (): AbortSignal => cell.signal;

/** Returns what to tell the user. */
export function interruptCell(): string {
  // The innermost knows best.
  const message = [INTERRUPTED, [...outlooks].at(-1)?.text].filter(Boolean).join(" ");
  cell.abort(withoutStack(new Error(message)));
  cell = new AbortController();
  return message;
}

/** Gives `work` a signal that the stop button fires too. After that it throws, so that the rest of the cell does not run. */
export async function interruptibly<Value>(
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Value>,
): Promise<Value> {
  const interrupt = interruptSignal();
  const value = await withOutlook(false, () => work(signal ? AbortSignal.any([signal, interrupt]) : interrupt));
  interrupt.throwIfAborted();
  return value;
}
