// The machine's NVIDIA GPUs, as its driver lists them. Asking is far cheaper than loading TensorFlow.
import { spawnSync } from "node:child_process";

export interface Gpu {
  /** What CUDA_VISIBLE_DEVICES must hold to select it alone. */
  id: string;
  name: string;
  driver?: string;
  /** Its compute capability, such as 8.6. */
  capability?: number;
}

function query(fields: string): string[][] | undefined {
  const args = [`--query-gpu=${fields}`, "--format=csv,noheader"];
  const { status, stdout } = spawnSync("nvidia-smi", args, { encoding: "utf8", timeout: 20_000 });
  if (status !== 0) return undefined;
  return stdout
    .split("\n")
    .filter((line) => line.trim() !== "")
    .map((line) => line.split(",").map((cell) => cell.trim()));
}

function listGpus(): Gpu[] {
  // An old driver refuses a query for the capability.
  const fields = "index,uuid,name,driver_version";
  const rows = query(`${fields},compute_cap`) ?? query(fields) ?? [];
  const listed = rows.map(([index, id, name, driver, capability]) => ({
    index,
    gpu: { id, name, driver, capability: Number(capability) || undefined },
  }));
  const chosen = process.env.CUDA_VISIBLE_DEVICES?.split(",").map((id) => id.trim());
  if (!chosen) return listed.map(({ gpu }) => gpu);

  const gpus: Gpu[] = [];
  for (const id of chosen) {
    const found = listed.find(({ index, gpu }) => id === index || (id.startsWith("GPU-") && gpu.id.startsWith(id)));
    const gpu = id.startsWith("MIG-") ? { name: "MIG instance" } : found?.gpu;
    // CUDA ignores everything from the first entry that names no device.
    if (!gpu) break;
    gpus.push({ ...gpu, id });
  }
  return gpus;
}

let visible: Gpu[] | undefined;

/** Those that CUDA_VISIBLE_DEVICES leaves to this process. */
export function visibleGpus(): Gpu[] {
  visible ??= listGpus();
  return visible;
}

/**
 * Starts CUDA with only the first GPU in sight. TensorFlow runs a graph on the first that it sees, while its binding
 * uploads to the last. CUDA reads the variable once, whoever starts it, and this process's children still see them all.
 */
export function withOnlyTheFirstGpu<Value>(start: () => Value): Value {
  const [gpu, ...others] = visibleGpus();
  const before = process.env.CUDA_VISIBLE_DEVICES;
  if (others.length > 0) process.env.CUDA_VISIBLE_DEVICES = gpu.id;
  try {
    return start();
  } finally {
    if (before === undefined) delete process.env.CUDA_VISIBLE_DEVICES;
    else process.env.CUDA_VISIBLE_DEVICES = before;
  }
}
