// What each build of TensorFlow needs of a machine.
import type { Gpu } from "../gpus";

export interface CudaBuild {
  versions: string;
  /** TensorFlow skips the GPU unless all of them load. */
  libraries: Record<"cudart" | "cublas" | "cudnn" | "cufft" | "curand" | "cusolver" | "cusparse", string>;
  /** From this compute capability on it has no machine code, and the driver compiles its PTX. */
  compilesFrom: number;
  /** What makes its XLA exact and repeatable. A flag that it does not know would end the process. */
  xlaFlags: string[];
}

/** Otherwise each process times several kernels and keeps the fastest, so that a resumed run may round otherwise. */
const NO_TUNING = "--xla_gpu_autotune_level=0";

/** TensorFlow 2.20, which `nrsav setup gpu` installs. */
export const CUDA_12: CudaBuild = {
  versions: "CUDA 12.5 and cuDNN 9.3",
  libraries: { cudart: "12", cublas: "12", cudnn: "9", cufft: "11", curand: "10", cusolver: "11", cusparse: "12" },
  compilesFrom: 10,
  // Triton's products use TF32 whatever NVIDIA_TF32_OVERRIDE says. Without them the products are cuBLAS's, which obeys.
  xlaFlags: [NO_TUNING, "--xla_gpu_exclude_nondeterministic_ops=true", "--xla_gpu_enable_triton_gemm=false"],
};

/** TensorFlow 2.9, which the binding's own install script downloads. */
export const CUDA_11: CudaBuild = {
  versions: "CUDA 11.2 and cuDNN 8.1",
  libraries: { cudart: "11.0", cublas: "11", cudnn: "8", cufft: "10", curand: "10", cusolver: "11", cusparse: "11" },
  compilesFrom: 9,
  xlaFlags: [NO_TUNING, "--xla_gpu_deterministic_ops=true"],
};

/** GeForce RTX 50 and its kin: https://github.com/tensorflow/tensorflow/issues/99592 */
const FAILS_FROM = 12;

export function slowStartWarning(build?: CudaBuild, gpu?: Gpu): string | undefined {
  const { name, capability = 0 } = gpu ?? {};
  if (!build || capability < build.compilesFrom) return undefined;
  return (
    `TensorFlow has no machine code for the ${name} (compute capability ${capability.toFixed(1)}). The driver must ` +
    "compile it from PTX, so the first start can take 30 minutes or more." +
    (capability >= FAILS_FROM ? " Cards of this generation are reported to fail even then." : "")
  );
}
