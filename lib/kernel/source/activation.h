// tanh on one neuron's channels, by the rule of lib/network/activation.ts. With sₖ the k-th derivative of tanh at z₀,
//
//   a₀ = tanh z₀        a_c = s₁ z_c + Σ weight · sₖ · (the product of k factors z_f)/k, over the links of c
//
// Its derivatives are the same for every Hessian column, so they are stored, in `slots()` packs for each neuron:
//
//   slot              0         c ≥ 1        then, for each link
//   Jacobian J        s₁        ∂a_c/∂z₀     ∂a_channel/∂z_first
//   curvature K       φ₀₀       φ₀c          φ_first,f for each other factor f       where φ = Σ ā_c a_c
#pragma once

#include <algorithm>
#include <iterator>

#include "model.h"

namespace nrsav {

template <class Real>
class Activation {
  using P = Pack<Real>;
  struct Product {
    size_t channel, factors[highestOrder];
    Real weight;
  };

  // A slot, and the channel that it multiplies.
  struct Pair {
    size_t slot, channel;
  };

  const size_t channels, slotCount;
  std::vector<std::vector<Pair>> pulls, bends;  // the links' entries in each row of Jᵀ and of K
  std::vector<Product> products;
  size_t ends[highestOrder + 1] = {};  // of the products with up to k factors
  Real coefficients[coefficientCount];

 public:
  explicit Activation(const Term& term) : channels(term.channels), slotCount(channels + linkSlots(term)), pulls(channels), bends(channels) {
    size_t slot = channels;
    for (const Link& link : term.links) {
      pulls[link.factors[0]].push_back({channels + products.size(), link.channel});
      for (size_t f = 1; f < link.factors.size(); f++) bends[link.factors[0]].push_back({slot++, link.factors[f]});
      products.push_back({link.channel, {}, Real(link.weight)});
      std::copy(link.factors.begin(), link.factors.end(), products.back().factors);
      std::fill(ends + link.factors.size(), std::end(ends), products.size());
    }
    std::copy(term.polynomials.begin(), term.polynomials.end(), coefficients);
  }

  static size_t linkSlots(const Term& term) {
    size_t count = 0;
    for (const Link& link : term.links) count += link.factors.size() - 1;
    return count;
  }

  size_t slots() const { return slotCount; }

  // As many neurons as make eight vectors. That divides `neuronBlock`, so the last of them may be padding.
  static constexpr size_t together = 8 / packVectors;

  // a₀ of `together` neighbouring neurons.
  ALWAYS_INLINE void values(P* __restrict a, const P* __restrict z, const Real* bias) const {
    Vector<Real> parts[together * packVectors];
    UNROLL for (size_t i = 0; i < together; i++) {
      UNROLL for (size_t v = 0; v < packVectors; v++) parts[i * packVectors + v] = z[i * channels].part[v] + bias[i];
    }
    tanh<Real>(parts);
    UNROLL for (size_t i = 0; i < together; i++) {
      UNROLL for (size_t v = 0; v < packVectors; v++) a[i * channels].part[v] = parts[i * packVectors + v];
    }
  }

  // The derivative channels of a, and J, from z and a₀.
  ALWAYS_INLINE void differentiate(P* __restrict a, P* __restrict jacobian, const P* __restrict z) const {
    const P s1 = partial(a[0]), s2 = a[0] * s1 * Real(-2);
    jacobian[0] = s1;
    for (size_t c = 1; c < channels; c++) {
      a[c] = s1 * z[c];
      jacobian[c] = s2 * z[c];
    }
    P* slot = jacobian + channels;
    forEachLink([&](const Product& link, auto k) {
      const P dq = timesFactors<k>(z[link.factors[1]] * link.weight, z, link, 2), sk = derivative<k>(s1, s2);
      const P q = dq * z[link.factors[0]] * Real(1.0 / k);
      a[link.channel] += sk * q;
      jacobian[link.channel] += derivative<k + 1>(s1, s2) * q;
      *slot++ = sk * dq;
    });
  }

  ALWAYS_INLINE void curvature(P* __restrict out, const P& a0, const P* __restrict z, const P* __restrict adjoint) const {
    const P s1 = partial(a0), s2 = a0 * s1 * Real(-2), s3 = derivative<3>(s1, s2);
    out[0] = adjoint[0] * s2;
    for (size_t c = 1; c < channels; c++) {
      out[0] += adjoint[c] * s3 * z[c];
      out[c] = adjoint[c] * s2;
    }
    P* slot = out + channels;
    forEachLink([&](const Product& link, auto k) {
      const P weighted = adjoint[link.channel] * link.weight, dq = timesFactors<k>(weighted, z, link, 1);
      out[0] += derivative<k + 2>(s1, s2) * dq * z[link.factors[0]] * Real(1.0 / k);
      out[link.factors[0]] += derivative<k + 1>(s1, s2) * dq;
      UNROLL for (size_t f = 1; f < k; f++) *slot++ = derivative<k>(s1, s2) * timesFactors<k>(weighted, z, link, 1, f);
    });
  }

  // out = J in
  ALWAYS_INLINE void push(P* __restrict out, const P* __restrict jacobian, const P* __restrict in) const {
    const P s1 = jacobian[0], in0 = in[0];
    out[0] = s1 * in0;
    for (size_t c = 1; c < channels; c++) out[c] = s1 * in[c] + jacobian[c] * in0;
    const P* slot = jacobian + channels;
    for (const Product& link : products) out[link.channel] += *slot++ * in[link.factors[0]];
  }

  // out = Jᵀ in
  ALWAYS_INLINE void pull(P* __restrict out, const P* __restrict jacobian, const P* __restrict in) const {
    const P s1 = jacobian[0];
    P out0 = s1 * in[0];
    for (size_t c = 1; c < channels; c++) {
      out0 += jacobian[c] * in[c];
      out[c] = s1 * in[c];
    }
    out[0] = out0;
    const P* slot = jacobian + channels;
    for (const Product& link : products) out[link.factors[0]] += *slot++ * in[link.channel];
  }

  // out = Jᵀ in + K tangent. `count` is that of the channels, as a constant if the caller has one.
  ALWAYS_INLINE void pullAndBend(P* __restrict out, const P* __restrict jacobian, const P* __restrict in,
                                 const P* __restrict curvature, const P* __restrict tangent, size_t count) const {
    const P s1 = jacobian[0], tangent0 = tangent[0];
    P out0 = rounded(s1 * in[0]);
    for (size_t c = 1; c < count; c++) out0 += jacobian[c] * in[c];
    out0 += curvature[0] * tangent0;
    for (size_t c = 1; c < count; c++) out0 += curvature[c] * tangent[c];
    out[0] = out0;
    for (size_t c = 1; c < count; c++) {
      P sum = rounded(s1 * in[c]);
      for (const Pair& pair : pulls[c]) sum += jacobian[pair.slot] * in[pair.channel];
      sum += curvature[c] * tangent0;
      for (const Pair& pair : bends[c]) sum += curvature[pair.slot] * tangent[pair.channel];
      out[c] = sum;
    }
  }

 private:
  static ALWAYS_INLINE P partial(const P& a0) {
    return P::generate([&](size_t v) { return Real(1) - a0.part[v] * a0.part[v]; });
  }

  // sₖ
  template <size_t k>
  ALWAYS_INLINE P derivative(const P& s1, const P& s2) const {
    if constexpr (k == 2) return s2;
    const Real* polynomial = coefficients + polynomialOffset(k);
    P sum = P::filled(polynomial[polynomialLength(k) - 1]);
    UNROLL for (size_t n = 2; n <= polynomialLength(k); n++) sum = s1 * sum + polynomial[polynomialLength(k) - n];
    return (k % 2 ? s1 : s2) * sum;
  }

  // `product` times a link's factors from `first` on, but for the one that is `skipped`.
  template <size_t k>
  static ALWAYS_INLINE P timesFactors(P product, const P* z, const Product& link, size_t first, size_t skipped = 0) {
    UNROLL for (size_t f = first; f < k; f++) {
      if (f != skipped) product = product * z[link.factors[f]];
    }
    return product;
  }

  // `visit` also gets the number of factors, as a constant, so that its loops become straight code.
  template <size_t k = 2, class Visit>
  ALWAYS_INLINE void forEachLink(const Visit& visit) const {
    for (size_t n = ends[k - 1]; n < ends[k]; n++) visit(products[n], std::integral_constant<size_t, k>{});
    if constexpr (k < highestOrder) {
      // The hint leaves the registers to the second order, which is all that most equations have.
      if (__builtin_expect(ends[k] < ends[highestOrder], 0)) forEachLink<k + 1>(visit);
    }
  }
};

}  // namespace nrsav
