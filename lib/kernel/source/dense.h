// The dense products. A layer's packs are stored as [neuron][channel], with neurons padded to a multiple of 4.
#pragma once

#include "simd.h"

namespace nrsav {

constexpr size_t neuronBlock = 4;
constexpr size_t padded(size_t neurons) { return (neurons + neuronBlock - 1) / neuronBlock * neuronBlock; }

// The neurons begin, …, end − 1. Outside its span a tangent is zero and is never read.
struct Span {
  size_t begin = 0, end = 0;
  bool contains(size_t neuron) const { return begin <= neuron && neuron < end; }
};

template <class Real>
struct MatrixView {
  const Real* entries;
  size_t rowStride, columnStride;
  MatrixView transposed() const { return {entries, columnStride, rowStride}; }
};

enum class Write { replace, add };

// A neuron's vectors, of all its channels, lie side by side.
template <class Real>
ALWAYS_INLINE const Vector<Real>* vectorsOf(const Pack<Real>* packs) {
  return reinterpret_cast<const Vector<Real>*>(packs);
}

// Calls work(length) with the vectors of one neuron. For three channels, which an equation in x and t usually has,
// it is a constant, and that turns loops and addresses into straight code.
template <class Work>
ALWAYS_INLINE void withLength(size_t channels, Work work) {
  if (channels == 3) work(std::integral_constant<size_t, 3 * packVectors>{});
  else work(channels * packVectors);
}

// `multiply` for the `height` neurons from i on, in one channel. `out` and `in` point to that channel.
template <Write write, size_t height, class Real, class Length>
ALWAYS_INLINE void multiplyBlock(Vector<Real>* __restrict out, size_t i, MatrixView<Real> matrix,
                                 const Vector<Real>* __restrict in, Span inputs, Length length) {
  Vector<Real> sums[height][packVectors];
  UNROLL for (size_t r = 0; r < height; r++) {
    UNROLL for (size_t v = 0; v < packVectors; v++) {
      sums[r][v] = write == Write::add ? out[(i + r) * length + v] : Vector<Real>{};
    }
  }
  _Pragma("GCC unroll 4") for (size_t j = inputs.begin; j < inputs.end; j++) {
    const Real* column = matrix.entries + i * matrix.rowStride + j * matrix.columnStride;
    UNROLL for (size_t r = 0; r < height; r++) {
      UNROLL for (size_t v = 0; v < packVectors; v++) sums[r][v] += in[j * length + v] * column[r * matrix.rowStride];
    }
  }
  UNROLL for (size_t r = 0; r < height; r++) {
    UNROLL for (size_t v = 0; v < packVectors; v++) out[(i + r) * length + v] = sums[r][v];
  }
}

// outᵢ = Σⱼ Mᵢⱼ inⱼ over j in `inputs`, for each channel.
template <Write write, class Real>
__attribute__((noinline)) void multiply(Pack<Real>* out, size_t rows, MatrixView<Real> matrix, const Pack<Real>* in,
                                        Span inputs, size_t channels) {
  constexpr size_t height = blockRows * neuronBlock / packVectors;
  withLength(channels, [=](auto length) {
    for (size_t c = 0; c < channels; c++) {
      auto* sums = reinterpret_cast<Vector<Real>*>(out + c);
      for (size_t i = 0; i < rows; i += height) multiplyBlock<write, height>(sums, i, matrix, vectorsOf(in + c), inputs, length);
    }
  });
}

template <class Real>
struct OuterProduct {
  const Pack<Real>*left, *right;
  Span columns;
};

// Adds `rows` × 4 lane sums to a block of a matrix.
template <size_t rows, class Real>
ALWAYS_INLINE void addLaneSums(Real* block, size_t stride, Vector<Real>* sums) {
  sumLanes<Real, rows * neuronBlock>(sums);
  UNROLL for (size_t r = 0; r < rows; r++) {
    typedef Real Row __attribute__((vector_size(neuronBlock * sizeof(Real))));
    Row total, part;
    std::memcpy(&total, block + r * stride, sizeof(Row));
    std::memcpy(&part, reinterpret_cast<const char*>(sums) + r * sizeof(Row), sizeof(Row));
    total += part;
    std::memcpy(block + r * stride, &total, sizeof(Row));
  }
}

// `addOuterProducts` for the block of `height` × 4 entries at (i, j).
template <size_t height, class Real, size_t count, class Length>
ALWAYS_INLINE void addOuterBlock(Real* block, size_t columns, size_t i, size_t j, const OuterProduct<Real> (&products)[count],
                                 Length length) {
  // With many directions the sums are far from the nearest cache, and are needed only at the end.
  UNROLL for (size_t r = 0; r < height; r++) __builtin_prefetch(block + r * columns, 1);
  Vector<Real> sums[height * neuronBlock];
  UNROLL for (auto& sum : sums) sum = Vector<Real>{};
  UNROLL for (const auto& product : products) {
    if (!product.columns.contains(j)) continue;
    const Vector<Real>*left = vectorsOf(product.left) + i * length, *right = vectorsOf(product.right) + j * length;
    for (size_t v = 0; v < length; v++) {
      UNROLL for (size_t s = 0; s < neuronBlock; s++) {
        UNROLL for (size_t r = 0; r < height; r++) sums[r * neuronBlock + s] += left[r * length + v] * right[s * length + v];
      }
    }
  }
  addLaneSums<height>(block, columns, sums);
}

// Mᵢⱼ += Σ leftᵢ rightⱼ over the products, channels and points. Products share one sum over lanes, the costly part.
template <class Real, size_t count>
void addOuterProducts(Real* matrix, size_t rows, size_t columns, const OuterProduct<Real> (&products)[count],
                      size_t channels) {
  withLength(channels, [&](auto length) {
    for (size_t j = 0; j < columns; j += neuronBlock) {
      size_t i = 0;
      // On AVX2, three rows fill the registers, and load less for each product than two.
      if constexpr (vectorBytes == 32) {
        for (; i < rows / 6 * 6; i += 3) addOuterBlock<3>(matrix + i * columns + j, columns, i, j, products, length);
      }
      for (; i + 1 < rows; i += blockRows) addOuterBlock<blockRows>(matrix + i * columns + j, columns, i, j, products, length);
      // Most networks have one output.
      if (i < rows) addOuterBlock<1>(matrix + i * columns + j, columns, i, j, products, length);
    }
  });
}

// biasᵢ += Σ adjointᵢ over the points, in the value channel: a bias enters no derivative.
template <class Real>
void addBiasSums(Real* bias, size_t rows, const Pack<Real>* adjoint, size_t channels) {
  for (size_t i = 0; i < rows; i += neuronBlock) {
    Vector<Real> sums[neuronBlock];
    UNROLL for (size_t r = 0; r < neuronBlock; r++) {
      const Vector<Real>* part = adjoint[(i + r) * channels].part;
      sums[r] = part[0];
      UNROLL for (size_t v = 1; v < packVectors; v++) sums[r] += part[v];
    }
    addLaneSums<1>(bias + i, 0, sums);
  }
}

}  // namespace nrsav
