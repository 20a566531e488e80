// A dense symmetric matrix times vectors, in float64. For one it reads only the lower triangle, which halves the traffic.
// For several, the arithmetic is the limit, and it reads the whole matrix once for all.
#pragma once

#include <algorithm>
#include <vector>

#include "row-products.h"

namespace nrsav {

class SymmetricMatrix {
  // For each band of `width` rows, its square blocks up to the diagonal. A diagonal block is halved,
  // since each block is applied both as it is and transposed.
  std::vector<Vector<double>> blocks, in, out;
  // The whole matrix, strip after strip.
  std::vector<StripRow> strips;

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
    for (size_t first = 0; first < size; first += stripWidth) {
      for (size_t i = 0; i < size; i++) strips.emplace_back().read(rowMajor + i * size + first, size - first);
    }
  }

  // The vectors lie end to end, and so do their products.
  void multiply(const double* vectors, size_t count, double* products) {
    if (count < 3) {
      for (size_t k = 0; k < count; k++) multiplyOne(vectors + k * size, products + k * size);
      return;
    }
    for (size_t first = 0; first < size; first += stripWidth) {
      for (size_t top = 0; top < count; top += blockHeight) {
        Block block;
        UNROLL for (auto& row : block) row = {};
        const auto vectorOf = [&](size_t r) { return vectors + std::min(top + r, count - 1) * size; };
        addStripProduct<true>(block, vectorOf, &strips[first / stripWidth * size], size);
        for (size_t r = 0; r < std::min(blockHeight, count - top); r++) block[r].write(products + (top + r) * size + first, size - first);
      }
    }
  }

 private:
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
