// A notebook's stop button. tslab by itself would end the cell, but leave its loop running.
let cell = new AbortController();

export const INTERRUPTED = "Interrupted. A stored run resumes when the cell is run again.";

/** Fires when the user interrupts the kernel, and never outside a notebook. */
export const interruptSignal = (): AbortSignal => cell.signal;

export function interruptCell(): void {
  cell.abort(new Error(INTERRUPTED));
  cell = new AbortController();
}

/** Gives `work` a signal that the stop button fires too. After that it throws, so that the rest of the cell does not run. */
export async function interruptibly<Value>(
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Value>,
): Promise<Value> {
  const interrupt = interruptSignal();
  const value = await work(signal ? AbortSignal.any([signal, interrupt]) : interrupt);
  interrupt.throwIfAborted();
  return value;
}
