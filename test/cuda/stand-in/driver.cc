// A stand-in for libcuda.so.1 that runs kernels on the CPU. It is compiled against NVIDIA's own cuda.h, so its signatures
// and numbers are the driver's. It is strict: fresh memory holds NaN, and an allocation ends at a page that cannot be touched.
//
// Variables that start with STAND_IN_ describe the card, and are read at every call:
//   VERSION, CAPABILITY, MULTIPROCESSORS, RESIDENT, SHARED_BYTES, MEMORY_BYTES    its numbers
//   REVERSED                  1 runs the blocks and the threads in descending order
//   FAILURE, FAILS_AFTER      the status of every call after that many launches
//   EDIT                      a script of sed that damages each source
#include <cuda.h>
#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <fstream>
#include <map>
#include <string>

#include "fibres.h"

struct CUfunc_st {
  void* library;
  int sharedBytes = 48 * 1024;
};

struct CUmod_st {
  CUfunc_st kernel;
};

static long long setting(const std::string& name, long long usual) {
  const char* text = getenv(("STAND_IN_" + name).c_str());
  return text ? atoll(text) : usual;
}

static const size_t pageBytes = sysconf(_SC_PAGESIZE), mostSharedBytes = 256 * 1024;
static std::map<CUdeviceptr, size_t> allocations;
static bool isInitialised, hasContext;
static long long launches, modules;
static int card;

static CUresult state() {
  if (!isInitialised) return CUDA_ERROR_NOT_INITIALIZED;
  if (launches > setting("FAILS_AFTER", 0) && setting("FAILURE", 0)) return CUresult(setting("FAILURE", 0));
  return hasContext ? CUDA_SUCCESS : CUDA_ERROR_INVALID_CONTEXT;
}

#define NEEDS_CONTEXT if (state()) return state()

static bool isAllocated(CUdeviceptr address, size_t bytes) {
  auto after = allocations.upper_bound(address);
  return after != allocations.begin() && address + bytes <= std::prev(after)->first + std::prev(after)->second;
}

// For the tests.
extern "C" long long standInLaunches() { return launches; }
extern "C" long long standInModules() { return modules; }
extern "C" long long standInBytes() {
  long long bytes = 0;
  for (auto [address, size] : allocations) bytes += size;
  return bytes;
}

CUresult cuGetErrorName(CUresult status, const char** name) {
#define NAME(error) if (status == error) return *name = #error, CUDA_SUCCESS;
  NAME(CUDA_ERROR_INVALID_VALUE) NAME(CUDA_ERROR_OUT_OF_MEMORY) NAME(CUDA_ERROR_NOT_INITIALIZED) NAME(CUDA_ERROR_NO_DEVICE)
  NAME(CUDA_ERROR_INVALID_IMAGE) NAME(CUDA_ERROR_INVALID_CONTEXT) NAME(CUDA_ERROR_ILLEGAL_ADDRESS)
  NAME(CUDA_ERROR_LAUNCH_FAILED) NAME(CUDA_ERROR_UNKNOWN)
  return *name = nullptr, CUDA_ERROR_INVALID_VALUE;
}

// The card's name ends with the digit that CUDA_VISIBLE_DEVICES ends with.
CUresult cuInit(unsigned) {
  const char* visible = getenv("CUDA_VISIBLE_DEVICES");
  if (visible && !*visible) return CUDA_ERROR_NO_DEVICE;
  card = visible ? atoi(visible + strlen(visible) - 1) : 0;
  return isInitialised = true, CUDA_SUCCESS;
}

CUresult cuDriverGetVersion(int* version) { return *version = setting("VERSION", 12040), CUDA_SUCCESS; }
CUresult cuDeviceGet(CUdevice* device, int ordinal) { return *device = ordinal, isInitialised ? CUDA_SUCCESS : state(); }
CUresult cuDeviceGetName(char* name, int length, CUdevice) { return snprintf(name, length, "Stand-in %d", card), CUDA_SUCCESS; }

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice) {
  switch (attribute) {
    case CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT: return *value = setting("MULTIPROCESSORS", 1), CUDA_SUCCESS;
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: return *value = setting("CAPABILITY", 90) / 10, CUDA_SUCCESS;
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: return *value = setting("CAPABILITY", 90) % 10, CUDA_SUCCESS;
    case CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN: return *value = setting("SHARED_BYTES", 232448), CUDA_SUCCESS;
    default: return CUDA_ERROR_INVALID_VALUE;
  }
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice) { return *context = CUcontext(&card), CUDA_SUCCESS; }
CUresult cuCtxSetCurrent(CUcontext context) { return hasContext = context == CUcontext(&card), CUDA_SUCCESS; }

static size_t mappedBytes(size_t bytes) { return (bytes + 8 + pageBytes - 1) / pageBytes * pageBytes + pageBytes; }

CUresult cuMemAlloc(CUdeviceptr* address, size_t bytes) {
  NEEDS_CONTEXT;
  if (bytes == 0) return CUDA_ERROR_INVALID_VALUE;
  if (standInBytes() + (long long)bytes > setting("MEMORY_BYTES", 2'000'000'000)) return CUDA_ERROR_OUT_OF_MEMORY;
  char* pages = (char*)mmap(nullptr, mappedBytes(bytes), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  char* guard = pages + mappedBytes(bytes) - pageBytes;
  memset(pages, 0xff, guard - pages);
  mprotect(guard, pageBytes, PROT_NONE);
  allocations[*address = CUdeviceptr(guard - (bytes + 7) / 8 * 8)] = bytes;
  return CUDA_SUCCESS;
}

CUresult cuMemFree(CUdeviceptr address) {
  NEEDS_CONTEXT;
  if (!allocations.count(address)) abort();
  const size_t bytes = allocations[address];
  munmap((void*)(address + (bytes + 7) / 8 * 8 + pageBytes - mappedBytes(bytes)), mappedBytes(bytes));
  return allocations.erase(address), CUDA_SUCCESS;
}

CUresult cuMemsetD8(CUdeviceptr address, unsigned char value, size_t bytes) {
  NEEDS_CONTEXT;
  return isAllocated(address, bytes) ? memset((void*)address, value, bytes), CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void* from, size_t bytes, CUstream) {
  NEEDS_CONTEXT;
  return isAllocated(to, bytes) ? memcpy((void*)to, from, bytes), CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
}

CUresult cuMemcpyDtoH(void* to, CUdeviceptr from, size_t bytes) {
  NEEDS_CONTEXT;
  return isAllocated(from, bytes) ? memcpy(to, (void*)from, bytes), CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
}

// COMPILE is a command that takes a source and an output, and KERNELS a folder that keeps what it has made.
CUresult cuModuleLoadData(CUmodule* module, const void* image) {
  NEEDS_CONTEXT;
  const std::string source = std::string((const char*)image) + "\nSTAND_IN_ENTRY\n";
  const std::string edit = getenv("STAND_IN_EDIT") ? getenv("STAND_IN_EDIT") : "";
  const std::string library = KERNELS "/" + std::to_string(std::hash<std::string>()(source + edit)) + ".so";
  if (access(library.c_str(), R_OK) != 0) {
    const std::string own = library + std::to_string(getpid());
    std::ofstream(own + ".cc") << source;
    // Node closes its standard streams in a program that it has not started itself.
    const std::string command = "own='" + own + "'; exec </dev/null >\"$own.log\" 2>&1; export PATH='" TOOLS "'; sed -i -e '" + edit +
                                "' \"$own.cc\" && " COMPILE " \"$own.cc\" -o \"$own\" && rm \"$own.cc\" \"$own.log\"";
    if (system(command.c_str()) != 0) return fprintf(stderr, "See %s.log\n", own.c_str()), CUDA_ERROR_INVALID_IMAGE;
    rename(own.c_str(), library.c_str());
  }
  *module = new CUmod_st{{dlopen(library.c_str(), RTLD_NOW)}};
  return modules++, (*module)->kernel.library ? CUDA_SUCCESS : CUDA_ERROR_INVALID_IMAGE;
}

CUresult cuModuleGetFunction(CUfunction* kernel, CUmodule module, const char* name) {
  return *kernel = &module->kernel, dlsym(module->kernel.library, name) ? CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
}

CUresult cuFuncSetAttribute(CUfunction kernel, CUfunction_attribute attribute, int value) {
  if (attribute != CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES || value > setting("SHARED_BYTES", 232448)) return CUDA_ERROR_INVALID_VALUE;
  return kernel->sharedBytes = value, CUDA_SUCCESS;
}

CUresult cuOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, CUfunction, int, size_t) {
  return *blocks = setting("RESIDENT", 2), CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction kernel, unsigned blocks, unsigned gridY, unsigned gridZ, unsigned threads, unsigned blockY,
                        unsigned blockZ, unsigned sharedBytes, CUstream, void** parameters, void** extra) {
  NEEDS_CONTEXT;
  const bool isFlat = gridY == 1 && gridZ == 1 && blockY == 1 && blockZ == 1;
  if (!isFlat || extra || !blocks || !threads || threads > fibres::mostThreads || int(sharedBytes) > kernel->sharedBytes) {
    return CUDA_ERROR_INVALID_VALUE;
  }
  launches++;
  const auto symbol = [&](const char* name) { return dlsym(kernel->library, name); };
  *(void (**)(int))symbol("standInBarrier") = fibres::barrier;
  *(unsigned*)symbol("gridDim") = blocks;
  const auto entry = (void (*)(const void*))symbol("standInEntry");
  char* shared = (char*)symbol("sharedMemory");
  const size_t watched = std::min(mostSharedBytes, size_t(2) * sharedBytes);
  const bool isReversed = setting("REVERSED", 0);
  for (unsigned block = 0; block < blocks; block++) {
    *(unsigned*)symbol("blockIdx") = isReversed ? blocks - 1 - block : block;
    memset(shared, 0xff, watched);
    if (!fibres::runBlock(threads, isReversed, *(unsigned*)symbol("threadIdx"), [&] { entry(parameters[0]); })) {
      return CUDA_ERROR_LAUNCH_FAILED;
    }
    for (size_t k = sharedBytes; k < watched; k++) {
      if (shared[k] != char(0xff)) return CUDA_ERROR_ILLEGAL_ADDRESS;
    }
  }
  return CUDA_SUCCESS;
}
