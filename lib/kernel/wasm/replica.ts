// One thread's copy of an object. All the threads make the same call, each on its own replica.
import { instantiate } from "./instance";
import { claimJob, passTotals, type Relay, takeTotals } from "./relay";

export interface Call {
  method: number;
  input: Float64Array;
  extra: Float64Array;
}

/** Asked once a call has passed its checks. Without a relay, this thread does every job. */
export type RelayFor = (jobs: number, totalCount: number) => Relay | undefined;

/** Given a length for `out`, it is a helper, which does its share of the jobs and waits for no result. */
export type Replica = (call: Call, out: Float64Array | number, relayFor: RelayFor) => number;

export function createReplica(module: object, kind: number, description: Float64Array): Replica {
  let current: { relayFor: RelayFor; isHelper: boolean };
  let relay: Relay | undefined;
  let nextJob = 0;
  const ownTotals = ({ totals }: Relay, address: number): Float64Array => numbersAt(address, totals.length);

  const { exports, numbersAt, place } = instantiate(module, {
    beginJobs(jobs, totalCount) {
      relay = current.relayFor(jobs, totalCount);
      nextJob = 0;
    },
    claimJob: () => (relay ? claimJob(relay) : nextJob++),
    takeTotals(job, address) {
      if (relay) takeTotals(relay, job, ownTotals(relay, address));
    },
    passTotals(address) {
      if (relay) passTotals(relay, ownTotals(relay, address));
    },
    endJobs(address) {
      if (relay && !current.isHelper) takeTotals(relay, relay.jobs, ownTotals(relay, address));
    },
  });
  exports.create(kind, place([description])[0], description.length);

  return ({ method, input, extra }, out, relayFor) => {
    const isHelper = typeof out === "number";
    current = { relayFor, isHelper };
    const outLength = isHelper ? out : out.length;
    const [inputAt, extraAt, outAt] = place([input, extra], outLength);
    const value = exports.call(method, inputAt, input.length, extraAt, extra.length, outAt, outLength);
    if (!isHelper) out.set(numbersAt(outAt, out.length));
    return value;
  };
}
