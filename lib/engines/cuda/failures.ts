// What the driver's error codes mean to a user.

/** The GPU or its driver cannot do the work. The message names the cause and the remedy. */
export class DeviceError extends Error {
  override name = "DeviceError";
}

/** The first that runs what CUDA 12 compiles. */
export const OLDEST_DRIVER = { release: 525, cuda: 12000 };

export const UPDATE_DRIVER = `Install NVIDIA's driver ${OLDEST_DRIVER.release} or later.`;

const CARRY_ON =
  "A stored run has kept its checkpoint. The automatic choice resumes it on the CPU if CUDA_VISIBLE_DEVICES is empty.";

const CAUSES: [names: RegExp, cause: string, remedy: string][] = [
  [
    /NO_DEVICE|STUB_LIBRARY/,
    "No NVIDIA GPU is visible",
    "See whether `nvidia-smi` lists one, and what CUDA_VISIBLE_DEVICES holds.",
  ],
  [/SYSTEM_DRIVER_MISMATCH/, "NVIDIA's driver has been updated only in part", "Restart the machine."],
  [
    /UNSUPPORTED_PTX_VERSION|NO_BINARY_FOR_GPU|INVALID_IMAGE/,
    "NVIDIA's driver is too old for what this NVRTC compiles",
    "Update the driver, or run `nrsav setup gpu` again.",
  ],
  [
    /OUT_OF_MEMORY/,
    "The GPU's memory is full",
    `\`nvidia-smi\` shows what else holds it. Free that, or use fewer points or a smaller network. ${CARRY_ON}`,
  ],
  [
    /DEVICE_UNAVAILABLE/,
    "Another process has the GPU to itself",
    "Wait for it, or name another in CUDA_VISIBLE_DEVICES.",
  ],
  [
    /LAUNCH_TIMEOUT/,
    "The GPU also drives a display, and a launch took too long for that",
    `Use fewer points. ${CARRY_ON}`,
  ],
  [
    /LAUNCH_|ILLEGAL_|MISALIGNED|INVALID_PC|INVALID_PTX|HARDWARE_STACK/,
    "A kernel failed on the GPU",
    `Please report that, with what \`nrsav doctor --check\` prints. ${CARRY_ON}`,
  ],
  [
    /UNKNOWN|ECC_|NVLINK_|DEINITIALIZED|CONTEXT_IS_DESTROYED/,
    "The GPU has been lost",
    `See whether \`nvidia-smi\` still lists it, and start this program again. ${CARRY_ON}`,
  ],
];

/** `name` is the driver's own, such as CUDA_ERROR_NO_DEVICE, and `call` is the function that gave it. */
export function driverFailure(name: string, call: string): DeviceError {
  const [, cause = "NVIDIA's driver refused a call", remedy = CARRY_ON] =
    CAUSES.find(([names]) => names.test(name)) ?? [];
  return new DeviceError(`${cause} (${name} in ${call}). ${remedy}`);
}

/** cuBLAS's status for a failed allocation is 3, and cuSOLVER's is 2. */
export function libraryFailure(status: number, call: string): DeviceError {
  if (status === (call.startsWith("cublas") ? 3 : 2)) return driverFailure("OUT_OF_MEMORY", call);
  return new DeviceError(
    `NVIDIA's library refused a call (status ${status} in ${call}). Run \`nrsav setup gpu --cublas\` again. ${CARRY_ON}`,
  );
}
