// Starts a binding in another process, where it may crash, and where all that TensorFlow logs can be read.
import { fork } from "node:child_process";
import { join } from "node:path";
import type { FoundBinding } from "../../engines/tensorflow/binding";
import type { EngineError } from "../../problems/burgers/engine-check";

export interface Running {
  device: string;
  isGpu: boolean;
  /** The installation's libraries whose place another of the same name could take, or has taken. */
  strays: string[];
  /** TensorFlow's, if it runs graphs. */
  version?: string;
  /** The largest relative ones, if it was checked. */
  errors: EngineError[];
  xla: string[];
}

export type Outcome = Running | { problem: string };

export interface Probe {
  outcome: Outcome;
  /** Why TensorFlow skipped the GPU or gave up, in its own words. */
  reasons: string[];
}

const ABOUT_THE_GPU = /cuda|cuinit|gpu|dlopen|dynamic library|check failed|xla/i;

/** Every start logs these, whether it finds a GPU or not. */
const ROUTINE =
  /Successfully opened|XLA service|Compiled cluster|Unable to register|TF-TRT|libnvinfer|NUMA|already registered|verbose logging|retrieving CUDA diag|Ignore above/i;

/** Such as "2025-01-02 03:04:05.678: W path/file.cc:12] " or "W0000 00:00:1735.678  90 file.cc:12] ". */
const LOG_PREFIX = /^.*?\.(cc|h):\d+\] */;

export function reasonsIn(log: string): string[] {
  const lines = log.split("\n").filter((line) => LOG_PREFIX.test(line));
  const messages = lines.map((line) => line.replace(LOG_PREFIX, "").trim());
  return [...new Set(messages.filter((message) => ABOUT_THE_GPU.test(message) && !ROUTINE.test(message)))];
}

export interface ProbeOptions {
  /** Whether to compare it with the oracle. */
  check?: boolean;
  withoutXla?: boolean;
  signal?: AbortSignal;
}

export function probe(
  { installation }: FoundBinding,
  { check, withoutXla, signal }: ProbeOptions = {},
): Promise<Probe> {
  const env = {
    ...process.env,
    NRSAV_TENSORFLOW: installation,
    TF_CPP_MIN_LOG_LEVEL: "0",
    // Since 2.11, only this shows which library did not load.
    TF_CPP_VMODULE: "dso_loader=1",
    ...(withoutXla && { NRSAV_XLA: "0" }),
  };
  const child = fork(join(__dirname, "probe-process.js"), check ? ["--check"] : [], {
    env,
    signal,
    stdio: ["ignore", "ignore", "pipe", "ipc"],
    serialization: "advanced",
  });
  let log = "";
  let outcome: Outcome | undefined;
  child.stderr?.on("data", (chunk) => {
    log += chunk;
  });
  child.on("message", (message) => {
    outcome = message as Outcome;
  });
  child.on("error", ({ message }) => {
    outcome = { problem: message };
  });
  return new Promise((resolve) =>
    child.on("close", (code, ending) => {
      const crash = { problem: `TensorFlow crashed (${ending ?? `exit code ${code}`})` };
      resolve({ outcome: outcome ?? crash, reasons: reasonsIn(log) });
    }),
  );
}
