// Finds and loads @tensorflow/tfjs-node-gpu: the copy that `nrsav setup gpu` built, or else one that npm built.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { usableCores } from "../../base/cores";
import { cachePath } from "../../base/paths";
import { withOnlyTheFirstGpu } from "../gpus";
import { CUDA_11, CUDA_12, type CudaBuild } from "./cuda";
import { respectShapes } from "./shapes";

export const BINDING = "@tensorflow/tfjs-node-gpu";

export type Flavour = "cuda" | "cpu";

/** Where `nrsav setup gpu` installs. A folder of this name is always whole. The number is the layout's version. */
export const installationOf = (flavour: Flavour): string => cachePath("tensorflow", `v1-${flavour}`);

/** The parts of an installation. */
export const partsOf = (installation: string): Record<"binding" | "wheels" | "nvidia" | "withoutXla", string> => ({
  binding: join(installation, "node_modules", BINDING),
  wheels: join(installation, "wheels"),
  nvidia: join(installation, "wheels", "nvidia"),
  /** An empty file, which is there if XLA crashed when the installation was checked. */
  withoutXla: join(installation, "without-xla"),
});

/** An installation has no TensorFlow.js of its own: stand-ins for these packages fetch ours from this global. */
export const LENT = { packages: ["@tensorflow/tfjs", "@tensorflow/tfjs-core"], symbol: "nrsav.require" };

export interface FoundBinding {
  /** The package's own. */
  folder: string;
  /** Unless npm built it. */
  installation?: string;
  /** Unless it is for the CPU alone. */
  cuda?: CudaBuild;
}

export function bindingIn(installation: string): FoundBinding {
  const { binding, nvidia } = partsOf(installation);
  return { folder: binding, installation, cuda: existsSync(nvidia) ? CUDA_12 : undefined };
}

function fromNpm(): (FoundBinding & { isLoaded: boolean }) | undefined {
  try {
    const isLoaded = require.resolve(BINDING) in require.cache;
    return { folder: dirname(require.resolve(`${BINDING}/package.json`)), cuda: CUDA_11, isLoaded };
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

/** A flag that is already `given` keeps its value. */
export function xlaFlagsOf({ installation, cuda }: FoundBinding, given = ""): string {
  // XLA's assembler and its mathematical functions.
  const tools = installation ? [`--xla_gpu_cuda_data_dir="${join(partsOf(installation).nvidia, "cuda_nvcc")}"`] : [];
  const missing = [...tools, ...(cuda?.xlaFlags ?? [])].filter((flag) => !given.includes(flag.split("=")[0]));
  return [...missing, given].join(" ").trim();
}

function configure(binding: FoundBinding): void {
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
  if (binding.cuda) env.XLA_FLAGS = xlaFlagsOf(binding, env.XLA_FLAGS);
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
