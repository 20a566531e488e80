// Products of matrices whose rows are long, by the rules of rows.h. A strip is a few vectors of each row, packed so
// that it stays in the nearest cache, and a block of the result stays in the registers.
#pragma once

#include "rows.h"

namespace nrsav {

constexpr size_t stripVectors = vectorBytes == 64 ? 3 : 2;
constexpr size_t stripWidth = stripVectors * width;
constexpr size_t blockHeight = vectorBytes == 64 ? 8 : vectorBytes == 32 ? 6 : 4;

struct StripRow {
  Doubles part[stripVectors];

  double* numbers() { return reinterpret_cast<double*>(part); }

  // `count` numbers, and zeros after them.
  ALWAYS_INLINE void read(const double* from, size_t count) {
    if (count >= stripWidth) {
      UNROLL for (size_t v = 0; v < stripVectors; v++) part[v] = load(from + v * width);
    } else {
      std::fill(std::copy_n(from, count, numbers()), numbers() + stripWidth, 0.0);
    }
  }
  ALWAYS_INLINE void write(double* to, size_t count) {
    if (count >= stripWidth) {
      UNROLL for (size_t v = 0; v < stripVectors; v++) store(to + v * width, part[v]);
    } else {
      std::copy_n(numbers(), count, to);
    }
  }
};

using Block = StripRow[blockHeight];

// blockᵣ += Σₖ leftOf(r)[k]·stripₖ, in the order of k. An engine's product may be fused, since its build is recorded.
template <bool isFused = false, class LeftOf>
ALWAYS_INLINE void addStripProduct(Block& block, LeftOf leftOf, const StripRow* strip, size_t depth) {
  Doubles sums[blockHeight][stripVectors];
  const double* left[blockHeight];
  UNROLL for (size_t r = 0; r < blockHeight; r++) {
    left[r] = leftOf(r);
    UNROLL for (size_t v = 0; v < stripVectors; v++) sums[r][v] = block[r].part[v];
  }
  for (size_t k = 0; k < depth; k++) {
    UNROLL for (size_t r = 0; r < blockHeight; r++) {
      UNROLL for (size_t v = 0; v < stripVectors; v++) {
        const Doubles product = strip[k].part[v] * left[r][k];
        sums[r][v] += isFused ? product : rounded(product);
      }
    }
  }
  UNROLL for (size_t r = 0; r < blockHeight; r++) {
    UNROLL for (size_t v = 0; v < stripVectors; v++) block[r].part[v] = sums[r][v];
  }
}

// out ← M·in, for M given row by row. If `isSolve`, M is lower triangular, and out ← M⁻¹·in. `strip` has a row for each of `in`.
template <bool isSolve>
void transformRows(Rows out, const double* matrix, Rows in, StripRow* strip) {
  for (size_t first = 0; first < in.length; first += stripWidth) {
    const size_t rest = in.length - first;
    if constexpr (!isSolve) {
      for (size_t k = 0; k < in.count; k++) strip[k].read(in[k] + first, rest);
    }
    for (size_t top = 0; top < out.count; top += blockHeight) {
      const size_t height = std::min(blockHeight, out.count - top);
      const auto rowOf = [&](size_t r) { return matrix + (top + std::min(r, height - 1)) * in.count; };
      // No processor fetches ahead along so many rows by itself.
      for (size_t at = stripWidth; at < std::min(rest, 2 * stripWidth); at += 8) {
        for (size_t k = top; k < top + height; k++) __builtin_prefetch(out[k] + first + at, 1);
        const size_t end = top + height == out.count ? in.count : std::min(top + height, in.count);
        for (size_t k = top; k < end; k++) __builtin_prefetch(in[k] + first + at);
      }
      Block block;
      UNROLL for (auto& row : block) row = {};
      addStripProduct(block, rowOf, strip, isSolve ? top : in.count);
      for (size_t r = 0; r < height; r++) {
        if constexpr (isSolve) {
          StripRow given;
          given.read(in[top + r] + first, rest);
          const double inverse = 1 / rowOf(r)[top + r];
          UNROLL for (size_t v = 0; v < stripVectors; v++) {
            Doubles sum = block[r].part[v];
            for (size_t k = top; k < top + r; k++) sum += rounded(strip[k].part[v] * rowOf(r)[k]);
            strip[top + r].part[v] = (given.part[v] - sum) * inverse;
          }
        }
        (isSolve ? strip[top + r] : block[r]).write(out[top + r] + first, rest);
      }
    }
  }
}

// Of a transposed strip.
constexpr size_t stripDepth = 128;

// The entries j ≤ i of sums[i][j] += leftᵢ·rightⱼ, and some others. Each is summed in the order of the columns.
inline void addRowProducts(double* sums, Rows left, Rows right, StripRow* strip) {
  const size_t count = left.count;
  for (size_t first = 0; first < left.length; first += stripDepth) {
    const size_t depth = std::min(stripDepth, left.length - first);
    for (size_t j = 0; j < count; j += stripWidth) {
      for (size_t s = 0; s < stripWidth; s++) {
        const double* row = right[std::min(j + s, count - 1)] + first;
        for (size_t k = 0; k < depth; k++) strip[k].numbers()[s] = row[k];
      }
      for (size_t top = j; top < count; top += blockHeight) {
        const auto indexOf = [&](size_t r) { return std::min(top + r, count - 1); };
        Block block;
        UNROLL for (size_t r = 0; r < blockHeight; r++) block[r].read(sums + indexOf(r) * count + j, count - j);
        addStripProduct(block, [&](size_t r) { return left[indexOf(r)] + first; }, strip, depth);
        for (size_t r = 0; r < std::min(blockHeight, count - top); r++) block[r].write(sums + (top + r) * count + j, count - j);
      }
    }
  }
}

}  // namespace nrsav
