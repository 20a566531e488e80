// Runs a compiled cell from one await to the next, until it ends or is stopped.
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { createContext, Script } from "node:vm";
import { letEventsIn, type StopScope } from "../../base/interrupt";

type Step = () => IteratorResult<unknown>;

const holder: { step?: Step } = createContext({});
const callOfStep = new Script("step()");

/** The server sends SIGINT if a step does not end by itself. Undefined if that broke it off. */
function breakable(step: Step): IteratorResult<unknown> | undefined {
  holder.step = step;
  try {
    return callOfStep.runInContext(holder, { breakOnSigint: true, displayErrors: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException | undefined)?.code !== "ERR_SCRIPT_EXECUTION_INTERRUPTED") throw error;
    // A module that was loading must not be taken for a whole one.
    for (const [path, module] of Object.entries(require.cache)) if (!module?.loaded) delete require.cache[path];
    return undefined;
  }
}

const LONGEST_WAIT_MS = 30_000;

export async function waitWhile(isPending: () => boolean): Promise<void> {
  const deadline = performance.now() + LONGEST_WAIT_MS;
  while (isPending() && performance.now() < deadline) await sleep(20, undefined, { ref: false });
}

/** The value of the cell's last expression. After a stop it throws the signal's reason, which no `catch` of the cell sees. */
export async function evaluate(cell: Generator, { signal, runs }: StopScope): Promise<unknown> {
  // A stop may have come while the cell was checked. The first turn may begin after messages have been read.
  await nextTurn();
  await nextTurn();
  let wake: (step?: Step) => void = () => {};
  let isBroken = false;
  const onStop = (): void => wake();
  signal.addEventListener("abort", onStop);
  try {
    for (let step: Step | undefined = () => cell.next(); step && !signal.aborted; await letEventsIn()) {
      const outcome = breakable(step);
      if (outcome?.done) return outcome.value;
      isBroken = !outcome;
      step = await new Promise<Step | undefined>((resolve) => {
        wake = resolve;
        // After a break only the stop itself is still to come.
        if (!outcome) return;
        Promise.resolve(outcome.value).then(
          (value) => resolve(() => cell.next(value)),
          (error) => resolve(() => cell.throw(error)),
        );
      });
    }
  } finally {
    signal.removeEventListener("abort", onStop);
  }
  // Runs save themselves as they stop. Only then may the cell's `finally` take away what they use.
  await waitWhile(() => runs.size > 0);
  if (!isBroken) breakable(() => cell.return(undefined));
  throw signal.reason;
}
