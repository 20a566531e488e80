// Vectors of points. The same source is compiled once for each instruction set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#define ALWAYS_INLINE inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

namespace nrsav {

using std::size_t;

#if defined(__AVX512F__)
constexpr size_t vectorBytes = 64;
#elif defined(__AVX2__)
constexpr size_t vectorBytes = 32;
#else
constexpr size_t vectorBytes = 16;
#endif

// A product keeps blockRows × 4 sums in registers, which must leave room for its operands.
#if defined(__AVX512F__) || defined(__aarch64__)
constexpr size_t blockRows = 4;
#else
constexpr size_t blockRows = 2;
#endif

// Processors that end at AVX2 tend to have 512 kB of L2 cache or less, which a tile of four vectors would overflow.
constexpr size_t packVectors = vectorBytes == 32 ? 2 : 4;

template <class Scalar>
struct VectorOf {
  typedef Scalar Type __attribute__((vector_size(vectorBytes)));
};
template <class Scalar>
using Vector = typename VectorOf<Scalar>::Type;

template <class Real>
constexpr size_t lanes = vectorBytes / sizeof(Real);

template <class Real>
using Bits = std::conditional_t<sizeof(Real) == 4, uint32_t, uint64_t>;

// A product that the compiler cannot fuse. WebAssembly has no instruction to fuse it with.
template <class Number>
ALWAYS_INLINE Number rounded(Number product) {
#if defined(__x86_64__)
  asm("" : "+v"(product));
#elif defined(__aarch64__)
  asm("" : "+w"(product));
#elif !defined(__wasm__)
  asm("" : "+m"(product));
#endif
  return product;
}

// One number for each point of a tile.
template <class Real>
struct Pack {
  static constexpr size_t points = packVectors * lanes<Real>;
  Vector<Real> part[packVectors];

  template <class Function>
  static ALWAYS_INLINE Pack generate(Function partAt) {
    Pack result;
    UNROLL for (size_t v = 0; v < packVectors; v++) result.part[v] = partAt(v);
    return result;
  }
  static ALWAYS_INLINE Pack filled(Real value) {
    return generate([&](size_t) { return value - Vector<Real>{}; });
  }

  // The default copy is a memcpy, which makes GCC keep packs on the stack and not in registers.
  Pack() = default;
  ALWAYS_INLINE Pack(const Pack& other) { *this = other; }
  ALWAYS_INLINE Pack& operator=(const Pack& other) {
    UNROLL for (size_t v = 0; v < packVectors; v++) part[v] = other.part[v];
    return *this;
  }

  Real get(size_t point) const { return part[point / lanes<Real>][point % lanes<Real>]; }
  void set(size_t point, Real value) { part[point / lanes<Real>][point % lanes<Real>] = value; }

  Real sum() const {
    Real total = 0;
    for (size_t point = 0; point < points; point++) total += get(point);
    return total;
  }

  ALWAYS_INLINE Pack operator+(const Pack& other) const {
    return generate([&](size_t v) { return part[v] + other.part[v]; });
  }
  ALWAYS_INLINE Pack operator*(const Pack& other) const {
    return generate([&](size_t v) { return part[v] * other.part[v]; });
  }
  ALWAYS_INLINE Pack operator+(Real term) const {
    return generate([&](size_t v) { return part[v] + term; });
  }
  ALWAYS_INLINE Pack operator*(Real factor) const {
    return generate([&](size_t v) { return part[v] * factor; });
  }
  ALWAYS_INLINE void operator+=(const Pack& other) { *this = *this + other; }
};

template <class Real>
ALWAYS_INLINE Pack<Real> rounded(Pack<Real> product) {
  return Pack<Real>::generate([&](size_t v) { return rounded(product.part[v]); });
}

// A vector is groups of 16 bytes. On AVX2 a shuffle within each group is cheap, and so is one of whole groups.
template <class Real>
constexpr size_t groupLanes = 16 / sizeof(Real);

// Where a lane of `addNeighbours` finds its first (side 0) or second (side 1) term, among the lanes of a and then b.
template <class Real, bool wholeGroups>
constexpr size_t neighbour(size_t lane, size_t side) {
  constexpr size_t size = groupLanes<Real>;
  const size_t group = lane / size, place = lane % size;
  if (wholeGroups) return (2 * group + side) * size + place;
  return 2 * place / size * lanes<Real> + group * size + 2 * place % size + side;
}

// Lanes chosen from those of a and then b.
template <class Real, size_t... lane>
ALWAYS_INLINE Vector<Real> shuffled(Vector<Real> a, Vector<Real> b) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b, lane...);
#else
  return __builtin_shuffle(a, b, Vector<Bits<Real>>{lane...});
#endif
}

// (a₀+a₁, a₂+a₃, …, b₀+b₁, b₂+b₃, …), either of whole groups or of the lanes within each group.
template <class Real, bool wholeGroups, size_t... lane>
ALWAYS_INLINE Vector<Real> addNeighbours(Vector<Real> a, Vector<Real> b, std::index_sequence<lane...>) {
  return shuffled<Real, neighbour<Real, wholeGroups>(lane, 0)...>(a, b) +
         shuffled<Real, neighbour<Real, wholeGroups>(lane, 1)...>(a, b);
}

// Sums the lanes of each of `count` vectors, all in one tree. The sums end up in order at the front of `sums`.
template <class Real, size_t count, size_t partials = lanes<Real>>
ALWAYS_INLINE void sumLanes(Vector<Real>* sums) {
  if constexpr (partials > 1) {
    constexpr size_t pairs = (count + 1) / 2;
    constexpr bool wholeGroups = partials <= lanes<Real> / groupLanes<Real>;
    UNROLL for (size_t i = 0; i < pairs; i++) {
      sums[i] = addNeighbours<Real, wholeGroups>(sums[2 * i], sums[(2 * i + 1) % count],
                                                 std::make_index_sequence<lanes<Real>>{});
    }
    sumLanes<Real, pairs, partials / 2>(sums);
  }
}

constexpr double inverseFactorial(int n) { return n < 2 ? 1 : inverseFactorial(n - 1) / n; }

// 1/first! + r/(first + 1)! + …, up to 1/last!
template <class Real, int first, int last, size_t count>
ALWAYS_INLINE void exponentialSeries(Vector<Real> (&sums)[count], const Vector<Real> (&r)[count]) {
  constexpr Real coefficient = Real(inverseFactorial(first));
  if constexpr (first == last) {
    UNROLL for (auto& sum : sums) sum = coefficient - Vector<Real>{};
  } else {
    exponentialSeries<Real, first + 1, last>(sums, r);
    UNROLL for (size_t n = 0; n < count; n++) sums[n] = sums[n] * r[n] + coefficient;
  }
}

// tanh|z| = −m/(2 + m) with m = expm1(−2|z|), which keeps full relative accuracy near 0. NaN stays NaN.
// One vector's operations form a long chain, so several go through it side by side, in place.
template <class Real, size_t count>
ALWAYS_INLINE void tanh(Vector<Real> (&z)[count]) {
  using Reals = Vector<Real>;
  using Integers = Vector<Bits<Real>>;
  constexpr bool single = sizeof(Real) == 4;
  constexpr int mantissaBits = single ? 23 : 52;
  constexpr Bits<Real> signBit = Bits<Real>(1) << (8 * sizeof(Real) - 1);
  // Adding this rounds to an integer, and leaves that integer's biased exponent in the low bits.
  constexpr Real rounder = Real(3) * Real(Bits<Real>(1) << (mantissaBits - 1)) + (single ? 127 : 1023);
  constexpr Real ln2High = 0.693359375, ln2Low = -2.121944400546905827679e-4;
  const Reals saturated = Real(-40) - Reals{};

  Reals r[count], rounded[count], series[count];
  UNROLL for (size_t n = 0; n < count; n++) {
    Reals x = (Reals)((Integers)(z[n] + z[n]) | signBit);
    x = x < saturated ? saturated : x;
    rounded[n] = x * Real(1.4426950408889634) + rounder;
    const Reals k = rounded[n] - rounder;
    r[n] = x - k * ln2High - k * ln2Low;
  }
  exponentialSeries<Real, 1, single ? 7 : 13>(series, r);
  UNROLL for (size_t n = 0; n < count; n++) {
    const Reals twoToK = (Reals)((Integers)rounded[n] << mantissaBits);
    const Reals m = twoToK * (series[n] * r[n]) + (twoToK - Real(1));
    z[n] = (Reals)(((Integers)(m / (m + Real(2))) & ~signBit) | ((Integers)z[n] & signBit));
  }
}

}  // namespace nrsav
