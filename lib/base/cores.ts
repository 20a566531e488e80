import { readFileSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";

/** Empty if there is no such file, as on every system but Linux. */
export function systemFile(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** Node 20 counts the machine's cores even in a container that may use only a few. No limit is written as "max". */
const [QUOTA, PERIOD] = systemFile("/sys/fs/cgroup/cpu.max").split(" ").map(Number);
const CORES_IN_QUOTA = Math.max(1, Math.floor(QUOTA / PERIOD || Infinity));

/** How many threads or processes can work at once. */
export const usableCores = (): number => Math.min(availableParallelism(), CORES_IN_QUOTA);

/** In bytes, within a container's limit. */
export const usableMemory = (): number => Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
