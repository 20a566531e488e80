// The N-API boundary. Its type is `Boundary` in ../types.ts.
#include <napi.h>
#include <sys/mman.h>

#include "algebra.h"
#include "objects.h"
#include "peak.h"

namespace nrsav {
namespace {

// In one call of N-API, since the algebra's own work may take less time than several.
Numbers numbersIn(Napi::Value value, const char* name) {
  napi_typedarray_type type;
  size_t count;
  void* data;
  if (napi_get_typedarray_info(value.Env(), value, &type, &count, &data, nullptr, nullptr) != napi_ok ||
      type != napi_float64_array) {
    throw std::invalid_argument(std::string(name) + " must be a Float64Array");
  }
  return {static_cast<double*>(data), count};
}

size_t wholeNumber(Napi::Value value) {
  require(value.IsNumber(), "expected a number");
  return toWholeNumber(value.As<Napi::Number>().DoubleValue());
}

// The object lives until its function is collected.
Napi::Value create(const Napi::CallbackInfo& call) {
  const std::shared_ptr<Object> object =
      createObject(Kind(wholeNumber(call[0])), numbersIn(call[1], "description"), wholeNumber(call[2]));
  return Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    const Numbers in = numbersIn(args[1], "input"), extra = numbersIn(args[2], "extra"), out = numbersIn(args[3], "out");
    return Napi::Number::New(args.Env(), object->call(wholeNumber(args[0]), in, extra, out));
  });
}

// A long array is mapped sooner and read faster in huge pages, which Linux may give only to those who ask.
void askForHugePages([[maybe_unused]] Numbers array) {
#if defined(MADV_HUGEPAGE)
  constexpr uintptr_t huge = 1 << 21;
  const uintptr_t begin = (uintptr_t(array.data) + huge - 1) / huge * huge, end = uintptr_t(array.data + array.count) / huge * huge;
  if (begin + huge < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_HUGEPAGE);
#endif
}

// (operation, length, pieceLength, threads, numbers, sums, out, ...in)
void algebra(const Napi::CallbackInfo& call) {
  const size_t length = wholeNumber(call[1]);
  const Numbers given = numbersIn(call[4], "numbers"), sums = numbersIn(call[5], "sums");
  AlgebraCall work{Algebra(wholeNumber(call[0])), given.data, given.count, sums.count, {}, 0};
  work.rows.reserve(32);
  for (size_t k = 6; k < call.Length(); k++) {
    const Numbers rows = numbersIn(call[k], "rows");
    require(length >= 1 && rows.count % length == 0, "an array must hold whole rows");
    for (size_t first = 0; first < rows.count; first += length) work.rows.push_back(rows.data + first);
    if (k > 6) continue;
    work.outCount = work.rows.size();
    askForHugePages(rows);
  }
  runAlgebra(work, length, wholeNumber(call[2]), wholeNumber(call[3]), sums.data);
}

Napi::Value runMultiplyAdds(const Napi::CallbackInfo& call) {
  const size_t bits = wholeNumber(call[0]), threads = wholeNumber(call[1]), rounds = wholeNumber(call[2]);
  require(threads >= 1 && threads <= 1024, "threads must be from 1 to 1024");
  return Napi::Number::New(call.Env(), (bits == 32 ? multiplyAdds<float> : multiplyAdds<double>)(threads, rounds));
}

}  // namespace
}  // namespace nrsav

static Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports["create"] = Napi::Function::New(env, nrsav::create);
  exports["algebra"] = Napi::Function::New(env, nrsav::algebra);
  exports["multiplyAdds"] = Napi::Function::New(env, nrsav::runMultiplyAdds);
  return exports;
}

NODE_API_MODULE(nrsav, initialize)
