// One call of the methods' algebra. Its rows are cut into pieces of a given length, and the pieces' sums are added in
// their order, so the threads change no bit. ../types.ts says what each operation does.
#pragma once

#include <memory>

#include "model.h"
#include "row-products.h"
#include "small.h"
#include "threads.h"

namespace nrsav {

enum class Algebra { combine, combineAndDot, dots, transform, solveLower, products, cholesky, eigenpairs, count };

struct AlgebraCall {
  Algebra operation;
  const double* numbers;
  size_t numberCount, sumCount;
  // Those that are written come first.
  std::vector<double*> rows;
  size_t outCount;

  size_t inCount() const { return rows.size() - outCount; }

  // Of the square matrix in `numbers`, which two more numbers may follow.
  size_t order() const { return size_t(std::sqrt(double(numberCount - (operation == Algebra::cholesky ? 2 : 0)))); }

  bool isWellFormed() const {
    const size_t in = inCount(), out = outCount;
    const auto has = [&](double outs, double numbers, double sums) {
      return out == outs && numberCount == numbers && sumCount == sums;
    };
    switch (operation) {
      case Algebra::combine: return in >= 1 && has(1, in, 0);
      case Algebra::combineAndDot: return in == 3 && has(1, 2, 1);
      case Algebra::dots: return in >= 1 && has(0, 0, in - 1);
      case Algebra::transform: return has(out, double(out) * in, 0);
      case Algebra::solveLower: return has(in, double(in) * in, 0);
      case Algebra::products: return in % 2 == 0 && has(0, 0, double(in / 2) * (in / 2));
      case Algebra::cholesky: return rows.empty() && numberCount >= 2 && has(0, order() * order() + 2, order() * order());
      case Algebra::eigenpairs: return rows.empty() && numberCount >= 1 && has(0, order() * order(), order() * (order() + 1));
      default: return false;
    }
  }

  size_t stripLength() const {
    if (operation == Algebra::products) return roomForProducts(inCount() / 2);
    return operation == Algebra::transform || operation == Algebra::solveLower ? inCount() : 0;
  }

  // It writes the piece's own sums. Only the two factorisations can throw, and they are never cut.
  void runPiece(size_t first, size_t length, double* sums, StripRow* strip) const {
    const Rows all{rows.data(), rows.size(), first, length}, out = all.upTo(outCount), in = all.from(outCount);
    switch (operation) {
      case Algebra::combine: return combine(out[0], numbers, in);
      case Algebra::combineAndDot:
        sums[0] = combinePass<1, true>(out[0], numbers[0], in[0], numbers + 1, in.from(1), in[2]);
        return;
      case Algebra::dots: return dots(sums, in.upTo(sumCount), in[sumCount]);
      case Algebra::transform: return transformRows<false>(out, numbers, in, strip);
      case Algebra::solveLower: return transformRows<true>(out, numbers, in, strip);
      case Algebra::products: return rowProducts(sums, in.upTo(in.count / 2), in.from(in.count / 2), strip);
      case Algebra::cholesky:
        std::copy_n(numbers, sumCount, sums);
        return choleskyInPlace(sums, order(), numbers[sumCount], numbers[sumCount + 1]);
      default:
        std::copy_n(numbers, numberCount, sums);
        return eigenpairsInPlace(sums, order(), sums + numberCount);
    }
  }
};

// `threads` may be more than there is work for. A thread keeps its own stretch of the rows, which its cache may hold.
inline void runAlgebra(const AlgebraCall& call, size_t length, size_t pieceLength, size_t threads, double* sums) {
  require(call.isWellFormed(), "the arrays must fit the operation");
  require(pieceLength >= 1 && threads >= 1 && threads <= 1024, "a piece needs a length, and threads must be from 1 to 1024");
  const size_t pieces = call.rows.empty() ? 1 : (length + pieceLength - 1) / pieceLength, count = call.sumCount;
  // The sums of the pieces of one round wait for their turn, in about 8 MB.
  const size_t round = std::min(pieces, std::max<size_t>(2, (1 << 20) / std::max<size_t>(count, 1)));
  const size_t shares = std::min(threads, round);
  const std::unique_ptr<double[]> waiting(new double[round * count]);
  const std::unique_ptr<StripRow[]> strips(call.stripLength() ? new StripRow[shares * call.stripLength()] : nullptr);
  std::fill_n(sums, count, 0.0);
  for (size_t done = 0; done < pieces; done += round) {
    const size_t now = std::min(round, pieces - done);
    forEachShare(shares, [&](size_t share) {
      const size_t begin = now * share / shares, end = now * (share + 1) / shares;
      for (size_t k = begin; k < end; k++) {
        // A combination usually follows the dots with the same rows, so it begins where the cache still has them.
        const size_t piece = call.operation == Algebra::combine ? begin + end - 1 - k : k, first = (done + piece) * pieceLength;
        call.runPiece(first, std::min(pieceLength, length - first), waiting.get() + piece * count,
                      strips.get() + share * call.stripLength());
      }
    });
    for (size_t piece = 0; piece < now; piece++) addMultiple(sums, 1, waiting.get() + piece * count, count);
  }
}

}  // namespace nrsav
