// The WebAssembly boundary. An instance holds one engine or one matrix, or does algebra. Its types are in ../wasm/instance.ts.
#include <cstdlib>

#include "algebra.h"
#include "engine.h"
#include "normal.h"
#include "symmetric.h"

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

// Reads what ../../wasm/encode.ts writes: numbers alone, with each list's length before its items.
struct Reader {
  const double* next;

  double number() { return *next++; }
  size_t wholeNumber() { return toWholeNumber(number()); }
  Link link() { return {wholeNumber(), list(&Reader::wholeNumber), number()}; }
  Instruction instruction() { return {Operation(wholeNumber()), wholeNumber(), wholeNumber(), number()}; }
  Term term() {
    return {wholeNumber(), wholeNumber(), number(),
            list(&Reader::number), list(&Reader::number), list(&Reader::number),
            list(&Reader::link), list(&Reader::number), list(&Reader::instruction), list(&Reader::wholeNumber)};
  }

  template <class Item>
  std::vector<Item> list(Item (Reader::*read)()) {
    std::vector<Item> items(wholeNumber());
    for (Item& item : items) item = (this->*read)();
    return items;
  }
};

// They go when the instance goes.
Engine* engine;
SymmetricMatrix* matrix;
NormalMatrix* normal;
double* scratch;

}  // namespace

// Room for the arguments and the results of a call, in place of the last.
double* TO_HOST(reserve)(double count) {
  std::free(scratch);
  require(count < 1 << 29, "WebAssembly is out of memory");
  return scratch = static_cast<double*>(operator new(size_t(count) * sizeof(double)));
}

void TO_HOST(createEngine)(const double* description) {
  Reader reader{description};
  const size_t bits = reader.wholeNumber(), unknowns = reader.wholeNumber();
  Network network(reader.list(&Reader::wholeNumber), unknowns);
  engine = makeEngine(std::move(network), reader.list(&Reader::term), bits, 1).release();
}

void TO_HOST(residuals)(const double* weights, const double*, double* out) { engine->residuals(weights, out); }

double TO_HOST(lossAndGradient)(const double* weights, const double*, double* out) {
  return engine->lossAndGradient(weights, out);
}

void TO_HOST(hessianColumns)(const double* weights, const double* indices, double* out) {
  engine->hessianColumns(weights, Reader{indices}.list(&Reader::wholeNumber), out);
}

void TO_HOST(hessianVector)(const double* weights, const double* vector, double* out) {
  engine->hessianVector(weights, vector, out);
}

// `range` is the first row and their number.
void TO_HOST(jacobianRows)(const double* weights, const double* range, double* out) {
  engine->jacobianRows(weights, toWholeNumber(range[0]), toWholeNumber(range[1]), out);
}

void TO_HOST(pullBack)(const double* weights, const double* v, double* out) { engine->pullBack(weights, v, out); }

void TO_HOST(createNormalMatrix)(double size) { normal = new NormalMatrix(toWholeNumber(size), 1); }
void TO_HOST(clearNormalMatrix)() { normal->clear(); }
void TO_HOST(addRows)(const double* rows, size_t count) { normal->addRows(rows, count); }
void TO_HOST(normalDiagonal)(double* out) { normal->diagonal(out); }
int TO_HOST(factorWith)(const double* damping) { return normal->factorWith(damping); }
void TO_HOST(solveInPlace)(double* vector) { normal->solve(vector, vector); }

void TO_HOST(createMatrix)(const double* rowMajor, size_t size) { matrix = new SymmetricMatrix(rowMajor, size); }

void TO_HOST(multiplyVectors)(const double* vectors, size_t count, double* out) { matrix->multiply(vectors, count, out); }

// One piece, whose rows lie end to end.
void TO_HOST(algebra)(int operation, size_t length, const double* numbers, size_t numberCount, double* sums, size_t sumCount,
                      double* rows, size_t outCount, size_t inCount) {
  AlgebraCall call{Algebra(operation), numbers, numberCount, sumCount, std::vector<double*>(outCount + inCount), outCount};
  for (size_t k = 0; k < call.rows.size(); k++) call.rows[k] = rows + k * length;
  runAlgebra(call, length, length, 1, sums);
}

}  // namespace nrsav
