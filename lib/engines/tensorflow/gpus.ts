// The machine's NVIDIA GPUs, as its driver lists them. Asking is far cheaper than loading TensorFlow.
import { spawnSync } from "node:child_process";

export interface Gpu {
  /** What CUDA_VISIBLE_DEVICES must hold to select it alone. */
  id: string;
  name: string;
}

/** Those that CUDA_VISIBLE_DEVICES leaves to this process. */
export function visibleGpus(): Gpu[] {
  const query = ["--query-gpu=index,uuid,name", "--format=csv,noheader"];
  const { status, stdout } = spawnSync("nvidia-smi", query, { encoding: "utf8", timeout: 20_000 });
  if (status !== 0) return [];
  const listed = stdout
    .split("\n")
    .filter((line) => line.trim() !== "")
    .map((line) => line.split(",").map((cell) => cell.trim()));
  const chosen = process.env.CUDA_VISIBLE_DEVICES?.split(",").map((id) => id.trim());
  if (!chosen) return listed.map(([, id, name]) => ({ id, name }));

  const gpus: Gpu[] = [];
  for (const id of chosen) {
    const row = listed.find(([index, uuid]) => id === index || (id.startsWith("GPU-") && uuid.startsWith(id)));
    const name = id.startsWith("MIG-") ? "MIG instance" : row?.[2];
    // CUDA ignores everything from the first entry that names no device.
    if (name === undefined) break;
    gpus.push({ id, name });
  }
  return gpus;
}
