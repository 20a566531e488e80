// The WebAssembly boundary. An instance holds one object, or does algebra. Its types are in ../wasm/instance.ts.
#include <cstdlib>

#include "algebra.h"
#include "objects.h"

#define TO_HOST(name) __attribute__((export_name(#name))) name

// All that the kernel needs of the C++ library besides its headers. Without the rest, it asks for no system call.
void* operator new(size_t bytes, std::align_val_t alignment) {
  void* memory = nullptr;
  nrsav::require(posix_memalign(&memory, size_t(alignment), bytes) == 0, "WebAssembly is out of memory");
  return memory;
}
void* operator new(size_t bytes) { return operator new(bytes, std::align_val_t(__STDCPP_DEFAULT_NEW_ALIGNMENT__)); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { std::free(memory); }
void operator delete(void* memory, size_t, std::align_val_t) noexcept { std::free(memory); }
void* operator new[](size_t bytes) { return operator new(bytes); }
void* operator new[](size_t bytes, std::align_val_t alignment) { return operator new(bytes, alignment); }
void operator delete[](void* memory) noexcept { std::free(memory); }
void operator delete[](void* memory, std::align_val_t) noexcept { std::free(memory); }
extern "C" void __cxa_pure_virtual() { __builtin_trap(); }
// The library calls this for a vector of more than 2 GiB.
void std::__libcpp_verbose_abort(const char*, ...) { nrsav::refuse("WebAssembly is out of memory"); }

namespace nrsav {
namespace {

// They go when the instance goes.
Object* object;
double* scratch;

}  // namespace

// Room for the arguments and the results of a call, in place of the last.
double* TO_HOST(reserve)(double count) {
  std::free(scratch);
  require(count < 1 << 29, "WebAssembly is out of memory");
  return scratch = static_cast<double*>(operator new(size_t(count) * sizeof(double)));
}

void TO_HOST(create)(int kind, double* description, size_t count) {
  object = createObject(Kind(kind), {description, count}, 1).release();
}

double TO_HOST(call)(size_t method, double* in, size_t inCount, double* extra, size_t extraCount, double* out, size_t outCount) {
  return object->call(method, {in, inCount}, {extra, extraCount}, {out, outCount});
}

// One piece, whose rows lie end to end.
void TO_HOST(algebra)(int operation, size_t length, const double* numbers, size_t numberCount, double* sums, size_t sumCount,
                      double* rows, size_t outCount, size_t inCount) {
  AlgebraCall call{Algebra(operation), numbers, numberCount, sumCount, std::vector<double*>(outCount + inCount), outCount};
  for (size_t k = 0; k < call.rows.size(); k++) call.rows[k] = rows + k * length;
  runAlgebra(call, length, length, 1, sums);
}

}  // namespace nrsav
