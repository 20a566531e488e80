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

// outᵢ = Σⱼ Mᵢⱼ inⱼ over j in `inputs`, for each channel.
template <Write write, class Real>
void multiply(Pack<Real>* __restrict out, size_t rows, MatrixView<Real> matrix, const Pack<Real>* __restrict in,
              Span inputs, size_t channels) {
  constexpr size_t packs = blockRows * neuronBlock / packVectors;
  for (size_t c = 0; c < channels; c++) {
    for (size_t i = 0; i < rows; i += packs) {
      Pack<Real> sums[packs];
      UNROLL for (size_t r = 0; r < packs; r++) {
        sums[r] = write == Write::add ? out[(i + r) * channels + c] : Pack<Real>::filled(0);
      }
      for (size_t j = inputs.begin; j < inputs.end; j++) {
        const Pack<Real> input = in[j * channels + c];
        const Real* column = matrix.entries + i * matrix.rowStride + j * matrix.columnStride;
        UNROLL for (size_t r = 0; r < packs; r++) sums[r] += input * column[r * matrix.rowStride];
      }
      UNROLL for (size_t r = 0; r < packs; r++) out[(i + r) * channels + c] = sums[r];
    }
  }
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

// Mᵢⱼ += Σ leftᵢ rightⱼ over the products, channels and points. Products share one sum over lanes, the costly part.
template <class Real, size_t count>
void addOuterProducts(Real* matrix, size_t rows, size_t columns, const OuterProduct<Real> (&products)[count],
                      size_t channels) {
  for (size_t j = 0; j < columns; j += neuronBlock) {
    for (size_t i = 0; i < rows; i += blockRows) {
      Vector<Real> sums[blockRows * neuronBlock];
      UNROLL for (auto& sum : sums) sum = Vector<Real>{};
      for (const auto& product : products) {
        if (!product.columns.contains(j)) continue;
        const size_t length = channels * packVectors;
        const auto* left = reinterpret_cast<const Vector<Real>*>(product.left + i * channels);
        const auto* right = reinterpret_cast<const Vector<Real>*>(product.right + j * channels);
        for (size_t v = 0; v < length; v++) {
          UNROLL for (size_t r = 0; r < blockRows; r++) {
            UNROLL for (size_t s = 0; s < neuronBlock; s++) {
              sums[r * neuronBlock + s] += left[r * length + v] * right[s * length + v];
            }
          }
        }
      }
      addLaneSums<blockRows>(matrix + i * columns + j, columns, sums);
    }
  }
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
