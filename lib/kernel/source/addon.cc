// The N-API boundary: checks and copies what JavaScript hands over. Its types are in ../types.ts.
#include <napi.h>
#include <sys/mman.h>

#include "algebra.h"
#include "engine.h"
#include "normal.h"
#include "peak.h"
#include "symmetric.h"

namespace nrsav {
namespace {

struct Numbers {
  double* data;
  size_t count;
};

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

const double* numbers(Napi::Value value, const char* name, size_t length) {
  const auto [data, count] = numbersIn(value, name);
  if (count != length) {
    throw std::invalid_argument(std::string(name) + " must have length " + std::to_string(length) + ", not " +
                                std::to_string(count));
  }
  return data;
}

std::vector<double> copyNumbers(Napi::Value value, const char* name) {
  const auto [data, count] = numbersIn(value, name);
  return {data, data + count};
}

double number(Napi::Value value) {
  require(value.IsNumber(), "expected a number");
  return value.As<Napi::Number>().DoubleValue();
}

size_t wholeNumber(Napi::Value value) { return toWholeNumber(number(value)); }

Napi::Object object(Napi::Value value) {
  require(value.IsObject(), "expected an object");
  return value.As<Napi::Object>();
}

template <class Read>
auto list(Napi::Value value, Read read) {
  require(value.IsArray(), "expected an array");
  const Napi::Array array = value.As<Napi::Array>();
  std::vector<decltype(read(value))> items;
  for (uint32_t i = 0, length = array.Length(); i < length; i++) items.push_back(read(array.Get(i)));
  return items;
}

Link readLink(Napi::Value value) {
  const Napi::Object link = object(value);
  return {wholeNumber(link["channel"]), list(link["factors"], wholeNumber), number(link["weight"])};
}

Instruction readInstruction(Napi::Value value) {
  const Napi::Object step = object(value);
  return {Operation(wholeNumber(step["operation"])), wholeNumber(step["left"]), wholeNumber(step["right"]),
          number(step["constant"])};
}

Term readTerm(Napi::Value value) {
  const Napi::Object term = object(value);
  return {wholeNumber(term["pointCount"]),
          wholeNumber(term["channels"]),
          number(term["pointWeight"]),
          copyNumbers(term["points"], "points"),
          copyNumbers(term["coefficients"], "coefficients"),
          copyNumbers(term["seeds"], "seeds"),
          list(term["links"], readLink),
          copyNumbers(term["polynomials"], "polynomials"),
          list(term["program"], readInstruction),
          list(term["outputs"], wholeNumber)};
}

// Results go into arrays that the caller allocates, so that running out of memory is an ordinary JavaScript error.
double* output(Napi::Value value, size_t length) { return const_cast<double*>(numbers(value, "out", length)); }

// Each function shares ownership of the engine, which lives until the last of them is collected.
Napi::Value createEngine(const Napi::CallbackInfo& call) {
  Network network(list(call[0], wholeNumber), call[4].IsUndefined() ? 0 : wholeNumber(call[4]));
  std::vector<Term> terms = list(call[1], readTerm);
  const size_t bits = wholeNumber(call[2]), threads = wholeNumber(call[3]), size = network.size();
  const std::shared_ptr<Engine> engine = makeEngine(std::move(network), std::move(terms), bits, threads);

  Napi::Object methods = Napi::Object::New(call.Env());
  methods["residuals"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    engine->residuals(numbers(args[0], "weights", size), output(args[1], engine->pointCount()));
  });
  methods["lossAndGradient"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    return Napi::Number::New(args.Env(), engine->lossAndGradient(numbers(args[0], "weights", size), output(args[1], size)));
  });
  methods["hessianColumns"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    // Reading an array can run JavaScript, so it comes before any pointer is taken.
    const std::vector<size_t> indices = list(args[1], wholeNumber);
    engine->hessianColumns(numbers(args[0], "weights", size), indices, output(args[2], indices.size() * size));
  });
  methods["hessianVector"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    engine->hessianVector(numbers(args[0], "weights", size), numbers(args[1], "vector", size), output(args[2], size));
  });
  methods["jacobianRows"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    const size_t first = wholeNumber(args[1]), count = numbersIn(args[2], "out").count / size;
    engine->jacobianRows(numbers(args[0], "weights", size), first, count, output(args[2], count * size));
  });
  methods["pullBack"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    engine->pullBack(numbers(args[0], "weights", size), numbers(args[1], "v", engine->pointCount()), output(args[2], size));
  });
  return methods;
}

Napi::Value createNormalMatrix(const Napi::CallbackInfo& call) {
  const size_t size = wholeNumber(call[0]);
  const auto matrix = std::make_shared<NormalMatrix>(size, wholeNumber(call[1]));

  Napi::Object methods = Napi::Object::New(call.Env());
  methods["clear"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo&) { matrix->clear(); });
  methods["addRows"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    const size_t count = numbersIn(args[0], "rows").count / size;
    matrix->addRows(numbers(args[0], "rows", count * size), count);
  });
  methods["diagonal"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    matrix->diagonal(output(args[0], size));
  });
  methods["factor"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    return Napi::Boolean::New(args.Env(), matrix->factorWith(numbers(args[0], "damping", size)));
  });
  methods["solve"] = Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    matrix->solve(numbers(args[0], "rightSide", size), output(args[1], size));
  });
  return methods;
}

Napi::Value createSymmetricProduct(const Napi::CallbackInfo& call) {
  const size_t size = wholeNumber(call[1]);
  require(size >= 1, "the matrix must not be empty");
  const auto matrix = std::make_shared<SymmetricMatrix>(numbers(call[0], "matrix", size * size), size);
  return Napi::Function::New(call.Env(), [=](const Napi::CallbackInfo& args) {
    const size_t count = numbersIn(args[0], "vectors").count / size;
    matrix->multiply(numbers(args[0], "vectors", count * size), count, output(args[1], count * size));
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
  exports["createEngine"] = Napi::Function::New(env, nrsav::createEngine);
  exports["createNormalMatrix"] = Napi::Function::New(env, nrsav::createNormalMatrix);
  exports["createSymmetricProduct"] = Napi::Function::New(env, nrsav::createSymmetricProduct);
  exports["algebra"] = Napi::Function::New(env, nrsav::algebra);
  exports["multiplyAdds"] = Napi::Function::New(env, nrsav::runMultiplyAdds);
  return exports;
}

NODE_API_MODULE(nrsav, initialize)
