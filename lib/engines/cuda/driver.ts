// NVIDIA's driver, which is all that runs a kernel. The signatures and the numbers are those of cuda.h.
import { withOnlyTheFirstGpu } from "../gpus";
import { DeviceError, driverFailure, OLDEST_DRIVER, UPDATE_DRIVER } from "./failures";
import { checkedFunctions, type Functions, koffi, type Library, written } from "./library";

const SIGNATURES = {
  cuInit: "unsigned int flags",
  cuDriverGetVersion: "_Out_ int *version",
  cuDeviceGet: "_Out_ int *device, int ordinal",
  cuDeviceGetName: "void *name, int length, int device",
  cuDeviceGetAttribute: "_Out_ int *value, int attribute, int device",
  cuDevicePrimaryCtxRetain: "_Out_ void **context, int device",
  cuCtxSetCurrent: "void *context",
  cuModuleLoadData: "_Out_ void **module, const void *image",
  cuModuleGetFunction: "_Out_ void **kernel, void *module, const char *name",
  cuFuncSetAttribute: "void *kernel, int attribute, int value",
  cuOccupancyMaxActiveBlocksPerMultiprocessor: "_Out_ int *blocks, void *kernel, int threads, size_t sharedBytes",
  cuMemAlloc_v2: "_Out_ uint64_t *address, size_t bytes",
  cuMemFree_v2: "uint64_t address",
  cuMemsetD8_v2: "uint64_t address, uint8_t value, size_t bytes",
  cuMemcpyHtoDAsync_v2: "uint64_t to, const void *from, size_t bytes, void *stream",
  cuMemcpyDtoH_v2: "void *to, uint64_t from, size_t bytes",
  cuLaunchKernel:
    "void *kernel, uint32_t gridX, uint32_t gridY, uint32_t gridZ, uint32_t blockX, uint32_t blockY, uint32_t blockZ, " +
    "uint32_t sharedBytes, void *stream, const void *parameters, void *extra",
};

export const DEVICE_ATTRIBUTES = { multiprocessors: 16, major: 75, minor: 76, sharedBytes: 97 };
export const MAX_DYNAMIC_SHARED_BYTES = 8;

export type Driver = Functions<keyof typeof SIGNATURES> & {
  /** The newest CUDA that it runs, such as 12040 for 12.4. */
  version: number;
};

export const versionText = (version: number): string => `${Math.floor(version / 1000)}.${(version % 1000) / 10}`;

function loadLibrary(): Library {
  try {
    return koffi().load("libcuda.so.1");
  } catch (cause) {
    throw new DeviceError(`NVIDIA's driver was not found: libcuda.so.1 does not load. ${UPDATE_DRIVER}`, { cause });
  }
}

/** It throws a DeviceError if there is no driver, an old one, or no GPU. */
export function startDriver(): Driver {
  const library = loadLibrary();
  const nameOf = library.func("int cuGetErrorName(int status, _Out_ const char **name)");
  const functions = checkedFunctions(library, SIGNATURES, (status, call) =>
    driverFailure(written<string | null>((name) => nameOf(status, name)) ?? `error ${status}`, call),
  );
  withOnlyTheFirstGpu(() => functions.cuInit(0));
  const version = written(functions.cuDriverGetVersion);
  if (version >= OLDEST_DRIVER.cuda) return { ...functions, version };
  throw new DeviceError(
    `NVIDIA's driver is too old: it runs CUDA ${versionText(version)}, and 12 is needed. ${UPDATE_DRIVER}`,
  );
}
