// The kernel on WebAssembly. It ships compiled, and gives the same bits on every machine.
import { kernelBehind } from "../objects";
import type { Boundary } from "../types";
import { algebra } from "./algebra";
import { kernelModule } from "./instance";
import { askForHelp } from "./pool";
import { newRelay, sharedNumbers } from "./relay";
import { createReplica, type Replica } from "./replica";

/** Chunks of points × sums: about half a millisecond, below which waking a thread costs more than it saves. */
const MIN_SHARED_WORK = 2000;

let objectCount = 0;

const create: Boundary["create"] = (kind, given, threads) => {
  const id = objectCount++;
  // Other threads need no copy of what is in shared memory.
  const description = threads > 1 ? sharedNumbers(given.length) : given;
  description.set(given);
  const fresh = (): { replica: Replica; totals: Float64Array } => ({
    replica: createReplica(kernelModule(), kind, description),
    totals: sharedNumbers(0),
  });
  /** Taken away during a call, so that nothing is used again after one that did not end. */
  let idle: ReturnType<typeof fresh> | undefined = fresh();

  return (method, input, extra, out) => {
    const call = { method, input, extra };
    const own = idle ?? fresh();
    idle = undefined;
    const value = own.replica(call, out, (jobs, totalCount) => {
      const helpers = Math.min(threads, jobs) - 1;
      // The residuals have only the loss for a total. They are no sums, so they cannot be relayed.
      if (helpers === 0 || totalCount === 1 || jobs * totalCount < MIN_SHARED_WORK) return undefined;
      if (own.totals.length < totalCount) own.totals = sharedNumbers(totalCount);
      const relay = newRelay(jobs, own.totals.subarray(0, totalCount));
      askForHelp(helpers, { id, kind, description, call, outLength: out.length, relay });
      return relay;
    });
    idle = own;
    return value;
  };
};

export const wasmKernel = kernelBehind({ algebra, create });
