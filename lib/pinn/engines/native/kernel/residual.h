// Runs a term's program, which TypeScript has already differentiated, on one tile.
#pragma once

#include <algorithm>
#include <cmath>

#include "model.h"

namespace nrsav {

// Lanes past the last point repeat it, so that they stay finite; their weight is zero.
template <class Real>
Pack<Real> gather(const double* values, size_t stride, size_t firstPoint, size_t pointCount) {
  Pack<Real> pack = Pack<Real>::filled(0);
  for (size_t p = 0; p < Pack<Real>::points; p++) {
    pack.set(p, Real(values[std::min(firstPoint + p, pointCount - 1) * stride]));
  }
  return pack;
}

template <class Real, class Function>
Pack<Real> eachPoint(Pack<Real> pack, Function function) {
  for (size_t p = 0; p < Pack<Real>::points; p++) pack.set(p, Real(function(pack.get(p))));
  return pack;
}

template <class Real>
void runProgram(Pack<Real>* results, const Term& term, size_t firstPoint, const Pack<Real>* u, const Real* unknowns) {
  Pack<Real>* out = results;
  for (const Instruction& step : term.program) {
    switch (step.operation) {
      case Operation::constant: *out = Pack<Real>::filled(Real(step.constant)); break;
      case Operation::channel: *out = u[step.left]; break;
      case Operation::field:
        *out = gather<Real>(&term.fields[step.left * term.pointCount], 1, firstPoint, term.pointCount);
        break;
      case Operation::unknown: *out = Pack<Real>::filled(unknowns[step.left]); break;
      case Operation::add: *out = results[step.left] + results[step.right]; break;
      case Operation::multiply: *out = results[step.left] * results[step.right]; break;
      case Operation::power:
        *out = eachPoint(results[step.left], [&](double x) { return std::pow(x, step.constant); });
        break;
      case Operation::sin: *out = eachPoint(results[step.left], [](double x) { return std::sin(x); }); break;
      case Operation::cos: *out = eachPoint(results[step.left], [](double x) { return std::cos(x); }); break;
      case Operation::exp: *out = eachPoint(results[step.left], [](double x) { return std::exp(x); }); break;
      case Operation::log: *out = eachPoint(results[step.left], [](double x) { return std::log(x); }); break;
      case Operation::tanh: *out = eachPoint(results[step.left], [](double x) { return std::tanh(x); }); break;
      case Operation::atan: *out = eachPoint(results[step.left], [](double x) { return std::atan(x); }); break;
      case Operation::sign: *out = eachPoint(results[step.left], [](double x) { return (x > 0) - (x < 0); }); break;
      case Operation::count: break;
    }
    out++;
  }
}

}  // namespace nrsav
