// Finds and loads @tensorflow/tfjs-node-gpu: the copy that `nrsav setup gpu` built, or else one that npm built.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { usableCores } from "../../base/cores";
import { cachePath } from "../../base/paths";
import { type Gpu, withOnlyTheFirstGpu } from "../gpus";
import { respectShapes } from "./shapes";

export const BINDING = "@tensorflow/tfjs-node-gpu";

export type Flavour = "cuda" | "cpu";

/** Where `nrsav setup gpu` installs. A folder of this name is always whole. The number is the layout's version. */
export const installationOf = (flavour: Flavour): string => cachePath("tensorflow", `v1-${flavour}`);

/** The parts of an installation. */
export const partsOf = (installation: string): Record<"binding" | "wheels" | "nvidia", string> => ({
  binding: join(installation, "node_modules", BINDING),
  wheels: join(installation, "wheels"),
  nvidia: join(installation, "wheels", "nvidia"),
});

/** An installation has no TensorFlow.js of its own: stand-ins for these packages fetch ours from this global. */
export const LENT = { packages: ["@tensorflow/tfjs", "@tensorflow/tfjs-core"], symbol: "nrsav.require" };

export interface FoundBinding {
  /** The package's own. */
  folder: string;
  /** Unless npm built it. */
  installation?: string;
  hasCuda: boolean;
}

function bindingIn(installation: string): FoundBinding {
  const { binding, nvidia } = partsOf(installation);
  return { folder: binding, installation, hasCuda: existsSync(nvidia) };
}

function fromNpm(): (FoundBinding & { isLoaded: boolean }) | undefined {
  try {
    const isLoaded = require.resolve(BINDING) in require.cache;
    return { folder: dirname(require.resolve(`${BINDING}/package.json`)), hasCuda: true, isLoaded };
  } catch {
    return undefined;
  }
}

export function findBinding(): FoundBinding | undefined {
  const own = fromNpm();
  // Two TensorFlows cannot share a process.
  if (own?.isLoaded) return own;
  // The set-up checks an installation before it moves it into place.
  const candidates = [process.env.NRSAV_TENSORFLOW, installationOf("cuda"), installationOf("cpu")];
  const installation = candidates.find((folder) => folder && existsSync(partsOf(folder).binding));
  return installation ? bindingIn(installation) : own;
}

/** An installation has machine code below the first compute capability. For the second, docs/gpu.md gives the report. */
const CAPABILITY = { compiledFrom: 10, failingFrom: 12 };

export function slowStartWarning({ name, capability = 0 }: Partial<Gpu> = {}): string | undefined {
  if (capability < CAPABILITY.compiledFrom) return undefined;
  return (
    `TensorFlow has no machine code for the ${name} (compute capability ${capability.toFixed(1)}). The driver must ` +
    "compile it from PTX, so the first start can take 30 minutes or more." +
    (capability >= CAPABILITY.failingFrom ? " Cards of this generation are reported to fail even then." : "")
  );
}

function configure({ installation, hasCuda }: FoundBinding): void {
  const { env } = process;
  // TF32 products keep 10 bits of mantissa, too few for second derivatives.
  env.NVIDIA_TF32_OVERRIDE ??= "0";
  // Otherwise the first process takes all of a GPU's memory.
  env.TF_FORCE_GPU_ALLOW_GROWTH ??= "true";
  // Room for all that the driver may compile from PTX, so that it does so only once.
  env.CUDA_CACHE_MAXSIZE ??= String(2 ** 32);
  env.TF_CPP_MIN_LOG_LEVEL ??= "2";
  // TensorFlow knows nothing of a container's quota.
  env.TF_NUM_INTRAOP_THREADS ??= String(usableCores());
  env.TF_NUM_INTEROP_THREADS ??= String(usableCores());
  // On a GPU some kernels, Pow among them, are compiled on first use, with CUDA's assembler and its functions.
  if (installation && hasCuda && !env.XLA_FLAGS?.includes("cuda_data_dir")) {
    const tools = join(partsOf(installation).nvidia, "cuda_nvcc");
    env.XLA_FLAGS = `--xla_gpu_cuda_data_dir="${tools}" ${env.XLA_FLAGS ?? ""}`;
  }
  // The binding calls these, which Node 23 and later lack.
  const util = require("node:util");
  util.isNullOrUndefined ??= (value: unknown): boolean => value === null || value === undefined;
  util.isArray ??= Array.isArray;
  Object.assign(globalThis, { [Symbol.for(LENT.symbol)]: require });
}

export function loadBinding(binding: FoundBinding): typeof import("@tensorflow/tfjs") {
  configure(binding);
  const tf: typeof import("@tensorflow/tfjs") = withOnlyTheFirstGpu(() => require(binding.folder));
  // An installation's version is pinned, and it has made itself the back end.
  if (binding.installation) respectShapes(tf.backend());
  return tf;
}
