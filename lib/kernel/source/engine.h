// Sums tiles into a loss, a gradient or Hessian products. A chunk of points is summed in the working precision,
// and the chunks in float64 in a fixed order, so the thread count cannot change one bit.
#pragma once

#include "threads.h"
#include "tile.h"

namespace nrsav {

template <class Real>
class Engine {
 public:
  const Network network;
  const std::vector<Term> terms;

 private:
  static constexpr size_t chunkPoints = 256;
  // The system may grant more than it has and then kill the process, so a failed allocation is no guard.
  static constexpr double mostBytes = 4.0 * (1 << 30);
  static constexpr size_t tilePoints = Pack<Real>::points;

  struct Chunk {
    size_t term, begin, end, termOffset;
  };
  struct alignas(128) Subtotal {
    std::vector<Real> sums;
    double loss;
  };

  std::vector<Real> weights;
  std::vector<double> totals;  // the padded vectors, then the loss
  std::vector<Chunk> chunks;
  std::vector<std::vector<Tile<Real>>> tiles;  // [thread][term]
  std::vector<Subtotal> subtotals;

 public:
  Engine(Network shape, std::vector<Term> lossTerms, size_t threads)
      : network(std::move(shape)), terms(std::move(lossTerms)), weights(network.paddedSize()) {
    require(!terms.empty(), "the loss needs at least one term");
    for (const Term& term : terms) term.validate(network.inputs(), network.outputs(), network.unknowns);
    for (size_t t = 0, offset = 0; t < terms.size(); offset += terms[t++].pointCount) {
      for (size_t begin = 0; begin < terms[t].pointCount; begin += chunkPoints) {
        chunks.push_back({t, begin, std::min(begin + chunkPoints, terms[t].pointCount), offset});
      }
    }
    threads = std::min(threads, chunks.size());
    double bytes = 0;
    for (const Term& term : terms) bytes += threads * Tile<Real>::bytes(network, term);
    require(bytes <= mostBytes, "the tiles would take more than 4 GiB: use a smaller network or fewer threads");
    tiles.resize(threads);
    for (auto& own : tiles) {
      for (const Term& term : terms) own.emplace_back(network, term, weights.data());
    }
    subtotals.resize(2 * tiles.size());
  }

  size_t pointCount() const { return chunks.back().termOffset + chunks.back().end; }

  void residuals(const double* parameters, double* out) {
    sumOverTiles(parameters, 0, nullptr, [&](Subtotal&, Tile<Real>& tile, const Chunk& chunk, size_t first) {
      const Pack<Real>& residual = tile.forward(first, false);
      for (size_t p = first; p < std::min(first + tilePoints, chunk.end); p++) {
        out[chunk.termOffset + p] = residual.get(p - first);
      }
    });
  }

  double lossAndGradient(const double* parameters, double* gradient) {
    return sumOverTiles(parameters, 1, gradient, [&](Subtotal& subtotal, Tile<Real>& tile, const Chunk& chunk, size_t first) {
      const Pack<Real>& residual = tile.forward(first, false);
      double squares = 0;
      for (size_t p = 0; p < std::min(tilePoints, chunk.end - first); p++) {
        squares += double(residual.get(p)) * residual.get(p);
      }
      subtotal.loss += terms[chunk.term].weight * squares;
      tile.backward(subtotal.sums.data());
    });
  }

  void hessianColumns(const double* parameters, const double* indices, size_t count, double* out) {
    std::vector<Direction<Real>> directions;
    for (size_t n = 0; n < count; n++) {
      const size_t index = toWholeNumber(indices[n]);
      require(index < network.size(), "a column index is outside the Hessian");
      directions.push_back({nullptr, network.paddedIndex[index]});
    }
    hessianProducts(parameters, directions, out);
  }

  void hessianVector(const double* parameters, const double* vector, double* out) {
    std::vector<Real> direction(network.paddedSize());
    pad(direction, vector);
    hessianProducts(parameters, {{direction.data(), 0}}, out);
  }

  // J is the Jacobian of the residuals, each times the root of its weight. `out` gets `count` rows from `first` on.
  void jacobianRows(const double* parameters, size_t first, size_t count, double* out) {
    require(first <= pointCount() && count <= pointCount() - first, "a row is outside the Jacobian");
    pad(weights, parameters);
    std::vector<Chunk> jobs;
    for (size_t t = 0, offset = 0; t < terms.size(); offset += terms[t++].pointCount) {
      const size_t end = std::min(first + count, offset + terms[t].pointCount);
      for (size_t row = std::max(first, offset); row < end; row += tilePoints) {
        jobs.push_back({t, row - offset, std::min(row + tilePoints, end) - offset, offset});
      }
    }
    forEachJob(jobs.size(), tiles.size(), [&](size_t thread, size_t job) {
      const auto [term, begin, end, offset] = jobs[job];
      tiles[thread][term].forward(begin, false);
      tiles[thread][term].writeRows(out + (offset + begin - first) * network.size(), end - begin);
    });
  }

  // Jᵀv
  void pullBack(const double* parameters, const double* v, double* out) {
    sumOverTiles(parameters, 1, out, [&](Subtotal& subtotal, Tile<Real>& tile, const Chunk& chunk, size_t first) {
      Pack<Real> factors = Pack<Real>::filled(0);
      for (size_t p = 0; p < std::min(tilePoints, chunk.end - first); p++) {
        factors.set(p, Real(v[chunk.termOffset + first + p]));
      }
      tile.forward(first, false);
      tile.addPullBack(subtotal.sums.data(), factors);
    });
  }

 private:
  void pad(std::vector<Real>& out, const double* parameters) const {
    for (size_t i = 0; i < network.size(); i++) out[network.paddedIndex[i]] = Real(parameters[i]);
  }

  void hessianProducts(const double* parameters, const std::vector<Direction<Real>>& directions, double* out) {
    sumOverTiles(parameters, directions.size(), out, [&](Subtotal& subtotal, Tile<Real>& tile, const Chunk&, size_t first) {
      tile.forward(first, true);
      tile.backward(nullptr);
      for (size_t n = 0; n < directions.size(); n++) {
        tile.addHessianProduct(&subtotal.sums[n * network.paddedSize()], directions[n]);
      }
    });
  }

  // `visit` adds to a subtotal's loss and to its `vectors` padded vectors. Returns the loss; the vectors go to `out`.
  template <class Visit>
  double sumOverTiles(const double* parameters, size_t vectors, double* out, Visit visit) {
    require(double(vectors) * network.paddedSize() * (sizeof(double) + subtotals.size() * sizeof(Real)) <= mostBytes,
            "the partial sums would take more than 4 GiB: use a smaller network, rank or number of threads");
    const size_t length = vectors * network.paddedSize();
    pad(weights, parameters);
    totals.assign(length + 1, 0);
    for (Subtotal& subtotal : subtotals) subtotal.sums.resize(length);
    runInOrder(
        chunks.size(), tiles.size(), subtotals, totals,
        [&](size_t thread, size_t job, Subtotal& subtotal) {
          const Chunk& chunk = chunks[job];
          subtotal.loss = 0;
          std::fill(subtotal.sums.begin(), subtotal.sums.end(), Real(0));
          for (size_t first = chunk.begin; first < chunk.end; first += tilePoints) {
            visit(subtotal, tiles[thread][chunk.term], chunk, first);
          }
        },
        [&](const Subtotal& subtotal, double* sums) {
          for (size_t i = 0; i < length; i++) sums[i] += subtotal.sums[i];
          sums[length] += subtotal.loss;
        });
    for (size_t n = 0; n < vectors; n++) {
      for (size_t index : network.paddedIndex) *out++ = totals[n * network.paddedSize() + index];
    }
    return totals[length];
  }
};

}  // namespace nrsav
