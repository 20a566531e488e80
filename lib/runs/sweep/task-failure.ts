// Why a run in a Slurm task left no record, from the task's state and its log.
import { constants } from "node:os";
import type { TaskEnd } from "./cluster";

const MORE_MEMORY = "Ask for more with --sbatch=--mem=SIZE.";

/** Each state with what the node writes to the log for it, which is all that is left once Slurm has forgotten the task. */
const CAUSES = [
  {
    state: "TIMEOUT",
    sign: /DUE TO TIME LIMIT/,
    text: "reached its time limit (TIMEOUT). Ask for longer with --sbatch=--time=MINUTES, or run this again to resume.",
  },
  {
    state: "OUT_OF_MEMORY",
    sign: /oom.kill|exceeded .*memory limit/i,
    text: `ran out of memory (OUT_OF_MEMORY). ${MORE_MEMORY}`,
  },
  { state: "NODE_FAIL", sign: /DUE TO NODE FAILURE/, text: "was on a node that failed (NODE_FAIL)." },
  { state: "PREEMPTED", sign: /DUE TO PREEMPTION/, text: "had to give way to another job (PREEMPTED)." },
  // From 25.05 on, the log also names the signal.
  { state: "CANCELLED", sign: /CANCELLED AT \S+ (\*\*\*|DUE to SIGNAL)/i, text: "was cancelled (CANCELLED)." },
];

/** What a task logs for a run that a signal stopped, which does not say who sent it. */
const ABORTED = /^Aborted after/;

/** `log` is what this submission added to the task's log, where each run that ended has a line. */
export function whyNoRecord(run: string, end: TaskEnd | undefined, log: string): string {
  const lines = log.trim().split("\n");
  const own = lines.findLast((line) => line.startsWith(`${run}: `))?.slice(run.length + 2);
  if (own && !ABORTED.test(own)) return own;
  const cause =
    CAUSES.find(({ state }) => state === end?.state && state !== "CANCELLED") ??
    CAUSES.find(({ state, sign }) => state === end?.state || sign.test(log));
  if (cause) return `Its task ${cause.text}`;
  const [signal] = Object.entries(constants.signals).find(([, number]) => number === end?.signal) ?? [];
  if (signal === "SIGKILL" || signal === "SIGABRT")
    return `Its task was killed by ${signal}, and may have run out of memory. ${MORE_MEMORY}`;
  if (signal || own) return `Its task was stopped by ${signal ?? "a signal"}.`;
  const last = lines.findLast((line) => /error|not found/i.test(line));
  return `Its task ended${end ? ` as ${end.state}` : ""} and left no record${last ? ` (${last.trim()})` : ""}.`;
}
