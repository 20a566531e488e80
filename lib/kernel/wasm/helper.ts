// A worker thread, which takes its share of each call that it is told of.
import { parentPort, workerData } from "node:worker_threads";
import { hasJobsLeft, type Relay } from "./relay";
import { type Call, createReplica, type Replica } from "./replica";

export interface Task {
  /** Tells the models apart. */
  id: number;
  kind: number;
  description: Float64Array;
  call: Call;
  outLength: number;
  relay: Relay;
}

/** A run alternates between a few models, such as its loss and its error. */
const MAX_KEPT = 4;

/** The most recently used comes last. */
const replicas = new Map<number, Replica>();

parentPort?.on("message", ({ id, kind, description, call, outLength, relay }: Task) => {
  if (!hasJobsLeft(relay)) return;
  const replica = replicas.get(id) ?? createReplica(workerData, kind, description);
  replicas.delete(id);
  replicas.set(id, replica);
  if (replicas.size > MAX_KEPT) replicas.delete([...replicas.keys()][0]);
  replica(call, outLength, () => relay);
});
