// A notebook's stop button, as the library sees it.
import { AsyncLocalStorage } from "node:async_hooks";
import { setImmediate as nextTurn } from "node:timers/promises";

/** What all the cells between two presses of the button share. */
export interface StopScope {
  signal: AbortSignal;
  /** The runs that are under way, each with whether it resumes. The innermost is the last. */
  runs: Set<{ resumes: boolean }>;
}

const SHARED = Symbol.for("nrsav.stopScope");
const globals = globalThis as { [SHARED]?: AsyncLocalStorage<StopScope> };

// A notebook in another project imports another copy of this package than its kernel's.
globals[SHARED] ??= new AsyncLocalStorage();

/** It follows a cell's code through every await, so what a stopped cell starts later is stopped too. */
export const stopScope = globals[SHARED];

/** Fires when the user interrupts the kernel, and never outside a notebook. */
export const interruptSignal = (): AbortSignal => stopScope.getStore()?.signal ?? new AbortController().signal;

/** A stopped cell waits for `work` to save itself, and tells its reader whether it `resumes`. */
export async function asRunUnderWay<Value>(resumes: boolean, work: () => Promise<Value>): Promise<Value> {
  const runs = stopScope.getStore()?.runs;
  const run = { resumes };
  runs?.add(run);
  try {
    return await work();
  } finally {
    runs?.delete(run);
  }
}

const LONGEST_TURN_MS = 100;

let turnBegan: number | undefined;

/** Promises that are already settled never let an event in, however many of them a loop awaits. */
export async function letEventsIn(): Promise<void> {
  if (turnBegan === undefined) {
    turnBegan = performance.now();
    setImmediate(() => {
      turnBegan = undefined;
    });
  } else if (performance.now() - turnBegan > LONGEST_TURN_MS) await nextTurn();
}

/** Gives `work` a signal that the stop button fires too. After that it throws, so that its caller does not go on. */
export async function interruptibly<Value>(
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Value>,
): Promise<Value> {
  const interrupt = interruptSignal();
  const value = await asRunUnderWay(false, () => work(signal ? AbortSignal.any([signal, interrupt]) : interrupt));
  await letEventsIn();
  interrupt.throwIfAborted();
  return value;
}
