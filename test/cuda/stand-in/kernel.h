// What lets a C++ compiler take the engine's CUDA source unchanged. driver.cc supplies the threads and the barrier.
#include <math.h>

#define __device__
#define __global__
#define __constant__ const
#define __shared__
#define __forceinline__ inline
#define __noinline__
#define __launch_bounds__(...)
#define __align__(bytes) __attribute__((aligned(bytes)))
#define __syncthreads() standInBarrier(__LINE__)

inline float __fmul_rn(float a, float b) { return a * b; }
inline double __dmul_rn(double a, double b) { return a * b; }

template <class Number>
Number __ldg(const Number* address) { return *address; }

struct Index {
  unsigned x;
};

extern "C" {
Index threadIdx, blockIdx, gridDim;
void (*standInBarrier)(int line);
__align__(16) char sharedMemory[256 * 1024];
}

// It follows the source, which defines `kernel` and `Call`.
#define STAND_IN_ENTRY extern "C" void standInEntry(const void* call) { kernel(*(const Call*)call); }
