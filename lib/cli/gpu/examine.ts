// Starts a GPU engine in another process. There it may crash, and all that TensorFlow logs can be read. Nor can one
// process load two NVRTCs.
import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { type Finding, finding } from "../findings";

export interface Subject {
  part: "cuda engine" | "cuBLAS" | "tfjs-node-gpu";
  /** That of NVRTC or cuBLAS, or the installation of TensorFlow. A binding that npm built has none. */
  folder?: string;
  /** Whether to compare it with the oracle. */
  compares: boolean;
}

export interface Examination {
  /** With no GPU, NVRTC has still compiled a kernel, and TensorFlow has run on the CPU. */
  outcome: "on a GPU" | "no GPU" | "disagrees" | "fails";
  findings: Finding[];
}

export const isSound = ({ outcome }: Examination): boolean => outcome === "on a GPU" || outcome === "no GPU";

const ABOUT_THE_GPU = /cuda|cuinit|gpu|dlopen|dynamic library|check failed/i;

/** Every start logs these, whether it finds a GPU or not. */
const ROUTINE =
  /Successfully opened|Unable to register|TF-TRT|libnvinfer|NUMA|already registered|verbose logging|retrieving CUDA diag|Ignore above/i;

/** Such as "2025-01-02 03:04:05.678: W path/file.cc:12] " or "W0000 00:00:1735.678  90 file.cc:12] ". */
const LOG_PREFIX = /^.*?\.(cc|h):\d+\] */;

/** Why TensorFlow skipped the GPU or gave up, in its own words. */
function reasonsIn(log: string): Finding[] {
  const lines = log.split("\n").filter((line) => LOG_PREFIX.test(line));
  const messages = lines.map((line) => line.replace(LOG_PREFIX, "").trim());
  const reasons = new Set(messages.filter((message) => ABOUT_THE_GPU.test(message) && !ROUTINE.test(message)));
  return reasons.size > 0 ? [finding("TensorFlow says", ...reasons)] : [];
}

export async function examine(subject: Subject, signal?: AbortSignal): Promise<Examination> {
  const child = fork(join(__dirname, "examine-process.js"), [JSON.stringify(subject)], {
    // Since TensorFlow 2.11, only the second shows which library did not load.
    env: { ...process.env, TF_CPP_MIN_LOG_LEVEL: "0", TF_CPP_VMODULE: "dso_loader=1" },
    signal,
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  let log = "";
  let answer: Examination | undefined;
  child.stderr?.on("data", (chunk) => {
    log += chunk;
  });
  child.on("message", (message: Examination) => {
    answer = message;
  });
  const [code, ending] = await once(child, "close");
  answer ??= { outcome: "fails", findings: [finding(subject.part, `crashed (${ending ?? `exit code ${code}`})`)] };
  return answer.outcome === "on a GPU" ? answer : { ...answer, findings: [...answer.findings, ...reasonsIn(log)] };
}
