// A dense symmetric matrix times vectors, in float64. It reads only the lower triangle, which halves the traffic.
#pragma once

#include <algorithm>
#include <vector>

#include "rows.h"

namespace nrsav {

class SymmetricMatrix {
  static constexpr size_t batchVectors = width == 2 ? 4 : 2, batch = batchVectors * width;
  // For each band of `width` rows, its square blocks up to the diagonal. A diagonal block is halved,
  // since each block is applied both as it is and transposed.
  std::vector<Vector<double>> blocks, in, out, batched;

 public:
  const size_t size;

  SymmetricMatrix(const double* rowMajor, size_t size) : in((size + width - 1) / width), out(in.size()), size(size) {
    blocks.resize(in.size() * (in.size() + 1) / 2 * width);
    for (size_t i = 0; i < size; i++) {
      const size_t band = i / width;
      for (size_t j = 0; j < std::min(size, (band + 1) * width); j++) {
        const size_t block = band * (band + 1) / 2 + j / width;
        blocks[block * width + i % width][j % width] = rowMajor[i * size + j] * (j / width == band ? 0.5 : 1);
      }
    }
  }

  // The vectors lie end to end, and so do their products.
  void multiply(const double* vectors, size_t count, double* products) {
    for (size_t first = 0; first < count; first += batch) {
      const size_t now = std::min(batch, count - first), at = first * size;
      if (3 * now > batch) multiplyBatch(vectors + at, now, products + at);
      else for (size_t k = 0; k < now; k++) multiplyOne(vectors + at + k * size, products + at + k * size);
    }
  }

 private:
  // Each lane holds one of the vectors, so that an entry of the matrix serves them all, wherever it lies in its block.
  void multiplyBatch(const double* vectors, size_t count, double* products) {
    batched.resize(in.size() * width * batchVectors);
    for (size_t k = 0; k < count; k++) {
      for (size_t i = 0; i < size; i++) reinterpret_cast<double*>(batched.data())[i * batch + k] = vectors[k * size + i];
    }
    for (size_t band = 0; band < in.size(); band++) {
      Vector<double> sums[width][batchVectors];
      UNROLL for (auto& row : sums) {
        UNROLL for (auto& sum : row) sum = Vector<double>{};
      }
      const auto addBlock = [&](size_t block, size_t other, auto isTransposed) __attribute__((always_inline)) {
        const double* entries = reinterpret_cast<const double*>(&blocks[block * width]);
        UNROLL for (size_t c = 0; c < width; c++) {
          UNROLL for (size_t r = 0; r < width; r++) {
            const double entry = entries[isTransposed ? c * width + r : r * width + c];
            UNROLL for (size_t v = 0; v < batchVectors; v++) sums[r][v] += batched[(other * width + c) * batchVectors + v] * entry;
          }
        }
      };
      for (size_t j = 0; j <= band; j++) addBlock(band * (band + 1) / 2 + j, j, std::false_type{});
      for (size_t j = band; j < in.size(); j++) {
        if (j + 2 < in.size()) __builtin_prefetch(&blocks[((j + 2) * (j + 3) / 2 + band) * width]);
        addBlock(j * (j + 1) / 2 + band, j, std::true_type{});
      }
      double found[width][batch];
      UNROLL for (size_t r = 0; r < width; r++) {
        UNROLL for (size_t v = 0; v < batchVectors; v++) store(found[r] + v * width, sums[r][v]);
      }
      for (size_t k = 0; k < count; k++) {
        for (size_t i = band * width; i < std::min(size, (band + 1) * width); i++) products[k * size + i] = found[i % width][k];
      }
    }
  }

  void multiplyOne(const double* vector, double* product) {
    std::memcpy(in.data(), vector, size * sizeof(double));
    const Vector<double>* row = blocks.data();
    for (size_t band = 0; band < in.size(); band++) {
      const Vector<double> factors = in[band];
      Vector<double> sums[width];
      UNROLL for (auto& sum : sums) sum = Vector<double>{};
      out[band] = Vector<double>{};
      for (size_t j = 0; j <= band; j++) {
        Vector<double> transposed = out[j];
        UNROLL for (size_t r = 0; r < width; r++, row++) {
          sums[r] += *row * in[j];
          transposed += *row * factors[r];
        }
        out[j] = transposed;
      }
      sumLanes<double, width>(sums);
      out[band] += sums[0];
    }
    std::memcpy(product, out.data(), size * sizeof(double));
  }
};

}  // namespace nrsav
