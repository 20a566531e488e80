// Products of matrices whose rows are long. A strip is a few vectors of each row, packed so that it stays in the nearest
// cache, and a block of the result stays in the registers.
//
// As in rows.h, no order of summation depends on the width of a vector. But here the arithmetic is the limit, so a
// build that can fuse a product with a sum does so, which makes it half as fast again.
#pragma once

#include "rows.h"

namespace nrsav {

constexpr size_t stripVectors = vectorBytes == 64 ? 3 : 2;
constexpr size_t stripWidth = stripVectors * width;
constexpr size_t blockHeight = vectorBytes == 64 ? 8 : vectorBytes == 32 ? 6 : 4;

struct StripRow {
  Doubles part[stripVectors];

  // `count` numbers, and zeros after them.
  ALWAYS_INLINE void read(const double* from, size_t count) {
    double padded[stripWidth];
    if (count < stripWidth) {
      std::fill(std::copy_n(from, count, padded), padded + stripWidth, 0.0);
      from = padded;
    }
    UNROLL for (size_t v = 0; v < stripVectors; v++) part[v] = load(from + v * width);
  }
  ALWAYS_INLINE void write(double* to, size_t count) const {
    double padded[stripWidth];
    UNROLL for (size_t v = 0; v < stripVectors; v++) store((count < stripWidth ? padded : to) + v * width, part[v]);
    if (count < stripWidth) std::copy_n(padded, count, to);
  }
};

using Block = StripRow[blockHeight];

// blockᵣ += Σₖ leftOf(r)[k]·stripₖ, in the order of k.
template <class LeftOf>
ALWAYS_INLINE void addStripProduct(StripRow* block, LeftOf leftOf, const StripRow* strip, size_t depth) {
  Doubles sums[blockHeight][stripVectors];
  const double* left[blockHeight];
  UNROLL for (size_t r = 0; r < blockHeight; r++) {
    left[r] = leftOf(r);
    UNROLL for (size_t v = 0; v < stripVectors; v++) sums[r][v] = block[r].part[v];
  }
  _Pragma("GCC unroll 2") for (size_t k = 0; k < depth; k++) {
    UNROLL for (size_t r = 0; r < blockHeight; r++) {
      UNROLL for (size_t v = 0; v < stripVectors; v++) sums[r][v] += strip[k].part[v] * left[r][k];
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
      UNROLL for (size_t r = 0; r < blockHeight; r++) {
        if (r >= height) break;
        if constexpr (isSolve) {
          StripRow& solved = strip[top + r];
          solved.read(in[top + r] + first, rest);
          const double inverse = 1 / rowOf(r)[top + r];
          UNROLL for (size_t v = 0; v < stripVectors; v++) {
            const Doubles part = solved.part[v] = rounded((solved.part[v] - block[r].part[v]) * inverse);
            UNROLL for (size_t below = r + 1; below < blockHeight; below++) block[below].part[v] += part * rowOf(below)[top + r];
          }
        }
        (isSolve ? strip[top + r] : block[r]).write(out[top + r] + first, rest);
      }
    }
  }
}

// The first or the second halves of a and b, lane by lane in turns.
template <size_t half, size_t... lane>
ALWAYS_INLINE Doubles interleaved(Doubles a, Doubles b, std::index_sequence<lane...>) {
  return shuffled<double, (lane % 2 * width + half * width / 2 + lane / 2)...>(a, b);
}

// stripₖ ← column k of the `stripWidth` rows that `rowOf` gives, for k < depth.
template <class RowOf>
ALWAYS_INLINE void transposeInto(StripRow* strip, RowOf rowOf, size_t depth) {
  for (size_t v = 0; v < stripVectors; v++) {
    const double* rows[width];
    UNROLL for (size_t s = 0; s < width; s++) rows[s] = rowOf(v * width + s);
    size_t k = 0;
    for (; k + width <= depth; k += width) {
      Doubles square[width], next[width];
      UNROLL for (size_t s = 0; s < width; s++) square[s] = load(rows[s] + k);
      UNROLL for (size_t span = 1; span < width; span *= 2) {
        UNROLL for (size_t s = 0; s < width / 2; s++) {
          next[2 * s] = interleaved<0>(square[s], square[s + width / 2], std::make_index_sequence<width>{});
          next[2 * s + 1] = interleaved<1>(square[s], square[s + width / 2], std::make_index_sequence<width>{});
        }
        UNROLL for (size_t s = 0; s < width; s++) square[s] = next[s];
      }
      UNROLL for (size_t s = 0; s < width; s++) strip[k + s].part[v] = square[s];
    }
    for (; k < depth; k++) {
      for (size_t s = 0; s < width; s++) strip[k].part[v][s] = rows[s][k];
    }
  }
}

// Of a transposed strip.
constexpr size_t stripDepth = 128;

// A row of sums is as many whole strips as hold `count` numbers.
constexpr size_t stripsFor(size_t count) { return (count + stripWidth - 1) / stripWidth; }

// The strips that `rowProducts` works in.
constexpr size_t roomForProducts(size_t count) { return stripDepth + stripsFor(count) * (count + blockHeight); }

// sums[i][j] ← leftᵢ·rightⱼ for j ≤ i, and 0 for the others. Each is summed in the order of the columns.
inline void rowProducts(double* sums, Rows left, Rows right, StripRow* strip) {
  const size_t count = left.count;
  const auto totalsOf = [&](size_t i, size_t j) { return strip + stripDepth + j / stripWidth * (count + blockHeight) + i; };
  std::fill(strip + stripDepth, strip + roomForProducts(count), StripRow{});
  for (size_t first = 0; first < left.length; first += stripDepth) {
    const size_t depth = std::min(stripDepth, left.length - first);
    for (size_t j = 0; j < count; j += stripWidth) {
      transposeInto(strip, [&](size_t s) { return right[std::min(j + s, count - 1)] + first; }, depth);
      for (size_t top = j; top < count; top += blockHeight) {
        addStripProduct(totalsOf(top, j), [&](size_t r) { return left[std::min(top + r, count - 1)] + first; }, strip, depth);
      }
    }
  }
  std::fill_n(sums, count * count, 0.0);
  for (size_t i = 0; i < count; i++) {
    for (size_t j = 0; j <= i; j += stripWidth) totalsOf(i, j)->write(sums + i * count + j, i + 1 - j);
  }
}

}  // namespace nrsav
