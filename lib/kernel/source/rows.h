// The methods' dense algebra, on one piece of some long rows. See ../algebra.ts.
//
// Every build gives the same bits here, so that a run need not care which it gets: no product is fused with a sum, and
// no order of summation depends on the width of a vector.
#pragma once

#include <algorithm>

#include "simd.h"

namespace nrsav {

using Doubles = Vector<double>;
constexpr size_t width = lanes<double>;

ALWAYS_INLINE Doubles load(const double* from) {
  Doubles numbers;
  std::memcpy(&numbers, from, sizeof(Doubles));
  return numbers;
}

ALWAYS_INLINE void store(double* to, Doubles numbers) { std::memcpy(to, &numbers, sizeof(Doubles)); }

// The columns `first` to `first + length` of `count` rows.
struct Rows {
  double* const* starts;
  size_t count, first, length;

  double* operator[](size_t row) const { return starts[row] + first; }
  Rows from(size_t row) const { return {starts + row, count - row, first, length}; }
  Rows upTo(size_t end) const { return {starts, end, first, length}; }
};

// A sum of products in eight interleaved parts.
struct Sum {
  static constexpr size_t stride = 8;
  Doubles parts[stride / width] = {};

  ALWAYS_INLINE double total() const {
    double x[stride];
    std::memcpy(x, parts, sizeof(x));
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
  }
};

// The rows of one pass. More would outrun the registers, or what the processor can fetch ahead.
constexpr size_t rowsOfAPass = 4;

// Long rows come from memory, and the processor's own fetching ahead stops at each page.
ALWAYS_INLINE void fetchAhead(const double* from) {
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(from) + 2048));
}

// Calls work(count) with 1 ≤ count ≤ rowsOfAPass as a constant.
template <size_t most = rowsOfAPass, class Work>
ALWAYS_INLINE void withCount(size_t count, Work work) {
  if (count >= most) work(std::integral_constant<size_t, most>{});
  else if constexpr (most > 1) withCount<most - 1>(count, work);
}

// sumsₖ ← rowsₖ·v
inline void dots(double* sums, Rows rows, const double* v) {
  for (size_t k = 0; k < rows.count; k += rowsOfAPass) {
    withCount(rows.count - k, [&](auto rowCount) {
      constexpr size_t count = rowCount;
      Sum own[count];
      const double* row[count];
      UNROLL for (size_t r = 0; r < count; r++) row[r] = rows[k + r];
      size_t i = 0;
      for (; i + Sum::stride <= rows.length; i += Sum::stride) {
        UNROLL for (size_t r = 0; r < count; r++) fetchAhead(row[r] + i);
        UNROLL for (size_t at = 0; at < Sum::stride; at += width) {
          UNROLL for (size_t r = 0; r < count; r++) own[r].parts[at / width] += rounded(load(row[r] + i + at) * load(v + i + at));
        }
      }
      UNROLL for (size_t r = 0; r < count; r++) {
        double sum = own[r].total();
        for (size_t j = i; j < rows.length; j++) sum += rounded(row[r][j] * v[j]);
        sums[k + r] = sum;
      }
    });
  }
}

// out ← factor·start + Σ factorsₖ·rowsₖ, where `out` may be `start` or a single row. With `probe`, it returns out·probe.
template <size_t count, bool isProbed>
ALWAYS_INLINE double combinePass(double* out, double factor, const double* start, const double* factors, Rows rows,
                                 const double* probe) {
  const double* row[count + 1];
  double weight[count + 1];
  UNROLL for (size_t r = 0; r < count; r++) row[r] = rows[r], weight[r] = factors[r];
  Sum products;
  size_t i = 0;
  for (; i + Sum::stride <= rows.length; i += Sum::stride) {
    UNROLL for (size_t r = 0; r < count; r++) fetchAhead(row[r] + i);
    if constexpr (isProbed) fetchAhead(probe + i);
    UNROLL for (size_t at = 0; at < Sum::stride; at += width) {
      Doubles sum = rounded(load(start + i + at) * factor);
      UNROLL for (size_t r = 0; r < count; r++) sum += rounded(load(row[r] + i + at) * weight[r]);
      store(out + i + at, sum);
      if constexpr (isProbed) products.parts[at / width] += rounded(sum * load(probe + i + at));
    }
  }
  double product = products.total();
  for (; i < rows.length; i++) {
    double sum = rounded(start[i] * factor);
    UNROLL for (size_t r = 0; r < count; r++) sum += rounded(row[r][i] * weight[r]);
    out[i] = sum;
    if constexpr (isProbed) product += rounded(sum * probe[i]);
  }
  return product;
}

// out ← Σ factorsₖ·rowsₖ, where `out` may be either of the first two rows.
inline void combine(double* out, const double* factors, Rows rows) {
  if (rows.count == 1) combinePass<0, false>(out, factors[0], rows[0], factors, rows, nullptr);
  for (size_t k = 1; k < rows.count; k += rowsOfAPass) {
    withCount(rows.count - k, [&](auto count) {
      combinePass<count, false>(out, k == 1 ? factors[0] : 1, k == 1 ? rows[0] : out, factors + k, rows.from(k), nullptr);
    });
  }
}

}  // namespace nrsav
