// What both the addon and the WebAssembly module offer: objects that are made from numbers, and called with numbers.
// Every length is checked here. ../objects.ts is the other side.
#pragma once

#include <memory>

#include "engine.h"
#include "normal.h"
#include "symmetric.h"

namespace nrsav {

struct Numbers {
  double* data;
  size_t count;

  double* exactly(double length) const {
    require(count == length, "an array must have the length that its call needs");
    return data;
  }
};

// Reads a description, in which each list's length comes before its items.
struct Reader {
  Numbers rest;

  double number() {
    require(rest.count-- > 0, "a description must not end early");
    return *rest.data++;
  }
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
    const size_t length = wholeNumber();
    require(length <= rest.count, "a description must not end early");
    std::vector<Item> items(length);
    for (Item& item : items) item = (this->*read)();
    return items;
  }
};

// Results go into `out`, which the caller allocates, so that running out of memory is an ordinary JavaScript error.
struct Object {
  virtual ~Object() = default;
  virtual double call(size_t method, Numbers in, Numbers extra, Numbers out) = 0;
};

template <class Real>
struct LossObject final : Object, Engine<Real> {
  enum class Method { residuals, lossAndGradient, hessianColumns, hessianVector, jacobianRows, pullBack };
  using Engine<Real>::Engine;

  double call(size_t method, Numbers in, Numbers extra, Numbers out) override {
    const size_t size = this->network.size(), points = this->pointCount(), vectors = out.count / size;
    const double* weights = in.exactly(size);
    switch (Method(method)) {
      case Method::residuals: this->residuals(weights, out.exactly(points)); break;
      case Method::lossAndGradient: return this->lossAndGradient(weights, out.exactly(size));
      case Method::hessianColumns: this->hessianColumns(weights, extra.exactly(vectors), vectors, out.exactly(vectors * size)); break;
      case Method::hessianVector: this->hessianVector(weights, extra.exactly(size), out.exactly(size)); break;
      case Method::jacobianRows: this->jacobianRows(weights, toWholeNumber(*extra.exactly(1)), vectors, out.exactly(vectors * size)); break;
      case Method::pullBack: this->pullBack(weights, extra.exactly(points), out.exactly(size)); break;
      default: refuse("the method is unknown");
    }
    return 0;
  }
};

struct NormalMatrixObject final : Object, NormalMatrix {
  enum class Method { clear, addRows, diagonal, factor, solveLower, solveUpper, solveRows };
  using NormalMatrix::NormalMatrix;

  double call(size_t method, Numbers in, Numbers, Numbers out) override {
    switch (Method(method)) {
      case Method::clear: clear(); break;
      case Method::addRows: addRows(in.exactly(in.count / size * size), in.count / size); break;
      case Method::diagonal: diagonal(out.exactly(size)); break;
      case Method::factor: return factorWith(in.exactly(size));
      case Method::solveLower: solve(solveLower, in.exactly(size), out.exactly(size)); break;
      case Method::solveUpper: solve(solveUpper, in.exactly(size), out.exactly(size)); break;
      case Method::solveRows: solveRows(in.exactly(in.count / size * size), in.count / size, out.exactly(in.count)); break;
      default: refuse("the method is unknown");
    }
    return 0;
  }
};

struct ProductObject final : Object, SymmetricMatrix {
  using SymmetricMatrix::SymmetricMatrix;

  double call(size_t, Numbers in, Numbers, Numbers out) override {
    multiply(in.exactly(in.count / size * size), in.count / size, out.exactly(in.count));
    return 0;
  }
};

enum class Kind { loss32, loss64, normalMatrix, product };

inline std::unique_ptr<Object> createObject(Kind kind, Numbers description, size_t threads) {
  require(threads >= 1 && threads <= 1024, "threads must be from 1 to 1024");
  Reader reader{description};
  if (kind == Kind::normalMatrix) return std::make_unique<NormalMatrixObject>(reader.wholeNumber(), threads);
  if (kind == Kind::product) {
    const size_t size = std::max<size_t>(1, std::sqrt(double(description.count)));
    return std::make_unique<ProductObject>(description.exactly(size * size), size);
  }
  const size_t unknowns = reader.wholeNumber();
  Network network(reader.list(&Reader::wholeNumber), unknowns);
  std::vector<Term> terms = reader.list(&Reader::term);
  if (kind == Kind::loss32) return std::make_unique<LossObject<float>>(std::move(network), std::move(terms), threads);
  require(kind == Kind::loss64, "the kind of object is unknown");
  return std::make_unique<LossObject<double>>(std::move(network), std::move(terms), threads);
}

}  // namespace nrsav
