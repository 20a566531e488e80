// The sweeps through the network for one tile of points, which stays in cache throughout.
// Layer k computes z = W a + b. A bar (…Adjoint) is ∂loss/∂·, and a dot (…Tangent) a derivative along a direction.
#pragma once

#include "activation.h"
#include "residual.h"

namespace nrsav {

// A direction in weight space: all padded parameters, or else the single one at `index`.
template <class Real>
struct Direction {
  const Real* dense;
  size_t index;
};

template <class Real>
class Tile {
  using P = Pack<Real>;
  using Packs = std::vector<P>;
  struct Stored {
    Packs a, z, zAdjoint, jacobian, curvature, aTangent, zTangent;
    Span aSpan, zSpan;  // where the tangents are not zero
  };

  const Network& network;
  const Term& term;
  const Real* const weights;
  // `values` counts the channels of all the outputs.
  const size_t channels, values, last;
  const Activation<Real> activation;
  std::vector<Stored> stored;
  Packs aScratch, zScratch, results;
  P pointWeight;
  bool keepsCurvature = false;

 public:
  Tile(const Network& network, const Term& term, const Real* weights)
      : network(network), term(term), weights(weights), channels(term.channels), values(network.outputs() * channels),
        last(network.layers.size() - 1), activation(term), results(term.program.size()) {
    size_t widest = 0;
    for (const Layer& layer : network.layers) {
      const Packs in(layer.columns() * channels), out(layer.rows() * channels), slots(layer.rows() * activation.slots());
      stored.push_back({in, out, out, slots, slots, in, out, {}, {}});
      widest = std::max({widest, in.size(), out.size()});
    }
    aScratch.resize(widest);
    zScratch.resize(widest);
    for (size_t c = 1; c < channels; c++) {
      for (size_t j = 0; j < network.inputs(); j++) {
        stored[0].a[j * channels + c] = P::filled(Real(term.seeds[(c - 1) * network.inputs() + j]));
      }
    }
  }

  // About what the constructor allocates.
  static double bytes(const Network& network, const Term& term) {
    double packs = term.program.size();
    for (const Layer& layer : network.layers) {
      packs += 3.0 * layer.columns() * term.channels + layer.rows() * (6.0 * term.channels + 2.0 * Activation<Real>::linkSlots(term));
    }
    return packs * sizeof(P);
  }

  // Returns the residuals. Pass `forCurvature` if tangent sweeps will follow.
  const P& forward(size_t firstPoint, bool forCurvature) {
    keepsCurvature = forCurvature;
    for (size_t j = 0; j < network.inputs(); j++) {
      stored[0].a[j * channels] = gather<Real>(&term.points[j], network.inputs(), firstPoint, term.pointCount);
    }
    if (const size_t row = (channels - 1) * network.inputs(); term.seeds.size() > row) {
      for (size_t at = 0; at < row; at++) {
        const size_t c = 1 + at / network.inputs(), j = at % network.inputs();
        stored[0].a[j * channels + c] = gather<Real>(&term.seeds[at], row, firstPoint, term.pointCount);
      }
    }
    pointWeight = P::filled(Real(term.weight));
    for (size_t p = term.pointCount - firstPoint; p < P::points; p++) pointWeight.set(p, 0);

    for (size_t k = 0; k <= last; k++) {
      const Layer& layer = network.layers[k];
      P* z = keptOrScratch(stored[k].z);
      multiply<Write::replace>(z, layer.rows(), matrix(weights, layer), stored[k].a.data(), {0, layer.inputs}, channels);
      if (k == last) {
        for (size_t i = 0; i < layer.outputs; i++) z[i * channels] = z[i * channels] + weights[layer.biasOffset() + i];
        runProgram(results.data(), term, firstPoint, z, weights + network.firstUnknown());
        break;
      }
      P* a = stored[k + 1].a.data();
      for (size_t i = 0; i < layer.outputs; i += activation.together) {
        activation.values(a + i * channels, z + i * channels, weights + layer.biasOffset() + i);
      }
      for (size_t i = 0; i < layer.outputs; i++) {
        activation.differentiate(a + i * channels, &stored[k].jacobian[i * activation.slots()], z + i * channels);
      }
    }
    return results[term.outputs[0]];
  }

  // Adds the loss's gradient to `gradient`, or stores what the tangent sweeps need.
  void backward(Real* gradient) { addSums(gradient, pointWeight, &term.outputs[1]); }

  // Adds Σ factor · √weight · ∂r/∂θ over the points.
  void addPullBack(Real* out, const P& factors) { addSums(out, factors * rootOfWeight(), residualPartials()); }

  // √weight · ∂r/∂θ for the first `count` points, as [point][parameter]: the same sweep, before its sum over the points.
  void writeRows(double* rows, size_t count) {
    const P factors = P::filled(rootOfWeight());
    const size_t size = network.size();
    const auto write = [&](size_t parameter, const P& partials) {
      for (size_t p = 0; p < count; p++) rows[p * size + parameter] = partials.get(p);
    };
    size_t end = size - network.unknowns;
    for (size_t n = 0; n < network.unknowns; n++) write(end + n, factors * results[residualPartials()[values + n]]);
    descend(factors, residualPartials(), [&](const Layer& layer, const P* zAdjoint, const P* a) {
      const size_t biases = end - layer.outputs;
      end = biases - layer.outputs * layer.inputs;
      for (size_t i = 0; i < layer.outputs; i++) {
        write(biases + i, zAdjoint[i * channels]);
        for (size_t j = 0; j < layer.inputs; j++) {
          P sum = zAdjoint[i * channels] * a[j * channels];
          for (size_t c = 1; c < channels; c++) sum += zAdjoint[i * channels + c] * a[j * channels + c];
          write(end + i * layer.inputs + j, sum);
        }
      }
    });
  }

  // Adds the Hessian times `direction` to `product`: the tangent of the two sweeps above.
  void addHessianProduct(Real* product, Direction<Real> direction) {
    forwardTangent(direction);
    backwardTangent(product, direction);
  }

 private:
  struct Entry {
    size_t row, column;
    bool isBias;
  };

  static MatrixView<Real> matrix(const Real* parameters, const Layer& layer) {
    return {parameters + layer.offset, layer.columns(), 1};
  }
  static bool holds(const Layer& layer, Direction<Real> direction) {
    return !direction.dense && layer.offset <= direction.index && direction.index < layer.end();
  }
  static Entry locate(const Layer& layer, size_t index) {
    if (index >= layer.biasOffset()) return {index - layer.biasOffset(), 0, true};
    return {(index - layer.offset) / layer.columns(), (index - layer.offset) % layer.columns(), false};
  }

  Real rootOfWeight() const { return Real(std::sqrt(term.weight)); }
  const size_t* residualPartials() const { return &term.outputs[term.outputs.size() - values - network.unknowns]; }

  // ā = Wᵀ z̄ and z̄ = Jᵀ ā, downwards from `factors` times the results that `partials` name. `visit` gets each z̄ and a.
  template <class Visit>
  ALWAYS_INLINE void descend(const P& factors, const size_t* partials, Visit visit) {
    P* zAdjoint = keptOrScratch(stored[last].zAdjoint);
    for (size_t c = 0; c < values; c++) zAdjoint[c] = factors * results[partials[c]];
    for (size_t k = last;; k--) {
      const Layer& layer = network.layers[k];
      visit(layer, zAdjoint, stored[k].a.data());
      if (k == 0) break;
      multiplyTransposed<Write::replace>(weights, layer, zAdjoint);
      Stored& below = stored[k - 1];
      zAdjoint = keptOrScratch(below.zAdjoint);
      for (size_t i = 0; i < layer.inputs; i++) {
        const size_t at = i * channels, slot = i * activation.slots();
        activation.pull(zAdjoint + at, &below.jacobian[slot], &aScratch[at]);
        if (keepsCurvature) activation.curvature(&below.curvature[slot], stored[k].a[at], &below.z[at], &aScratch[at]);
      }
    }
  }

  // Adds z̄ aᵀ to `out`, unless the sweep is only for the curvature.
  void addSums(Real* out, const P& factors, const size_t* partials) {
    for (size_t n = 0; n < network.unknowns && !keepsCurvature; n++) {
      out[network.firstUnknown() + n] += (factors * results[partials[values + n]]).sum();
    }
    descend(factors, partials, [&](const Layer& layer, const P* zAdjoint, const P* a) {
      if (keepsCurvature) return;
      const OuterProduct<Real> products[] = {{zAdjoint, a, {0, layer.inputs}}};
      addToParameters(out, layer, zAdjoint, products);
    });
  }

  // A gradient alone needs each z and z̄ only briefly, and one reused buffer stays in the nearest cache.
  P* keptOrScratch(Packs& kept) { return keepsCurvature ? kept.data() : zScratch.data(); }

  template <Write write>
  void multiplyTransposed(const Real* parameters, const Layer& layer, const P* zAdjoint) {
    multiply<write>(aScratch.data(), layer.columns(), matrix(parameters, layer).transposed(), zAdjoint,
                    {0, layer.outputs}, channels);
  }

  // Padding rows of `zAdjoint` may hold stale numbers: they reach only padding, which nobody reads.
  template <size_t count>
  void addToParameters(Real* out, const Layer& layer, const P* zAdjoint, const OuterProduct<Real> (&products)[count]) {
    addOuterProducts(out + layer.offset, layer.outputs, layer.columns(), products, channels);
    addBiasSums(out + layer.biasOffset(), layer.rows(), zAdjoint, channels);
  }

  // ż = W ȧ + Ẇ a + ḃ and ȧ = J ż. For one weight this is zero below its layer, and one neuron wide in it.
  void forwardTangent(Direction<Real> direction) {
    Span changed;  // the inputs of a layer that really change
    for (size_t k = 0; k <= last; k++) {
      const Layer& layer = network.layers[k];
      Stored& here = stored[k];
      P* zTangent = here.zTangent.data();
      here.zSpan = {};
      if (direction.dense || here.aSpan.end > 0) {
        multiply<Write::replace>(zTangent, layer.rows(), matrix(weights, layer), here.aTangent.data(), changed, channels);
        here.zSpan = changed = {0, layer.outputs};
      }
      if (direction.dense) {
        multiply<Write::add>(zTangent, layer.rows(), matrix(direction.dense, layer), here.a.data(), {0, layer.inputs}, channels);
        for (size_t i = 0; i < layer.outputs; i++) {
          zTangent[i * channels] += P::filled(direction.dense[layer.biasOffset() + i]);
        }
      } else if (holds(layer, direction)) {
        const Entry entry = locate(layer, direction.index);
        // Outer products work on whole blocks of neurons, so the span is the entry's block.
        const size_t block = entry.row / neuronBlock * neuronBlock;
        here.zSpan = {block, std::min(block + neuronBlock, layer.outputs)};
        changed = {entry.row, entry.row + 1};
        std::fill_n(zTangent + block * channels, neuronBlock * channels, P::filled(0));
        if (entry.isBias) zTangent[entry.row * channels] = P::filled(1);
        else std::copy_n(&here.a[entry.column * channels], channels, zTangent + entry.row * channels);
      }
      if (k == last) {
        // The program reads every output, whether it changes or not.
        for (size_t i = 0; i < layer.outputs; i++) {
          if (!here.zSpan.contains(i)) std::fill_n(zTangent + i * channels, channels, P::filled(0));
        }
        break;
      }
      Stored& above = stored[k + 1];
      above.aSpan = here.zSpan;
      for (size_t i = here.zSpan.begin; i < here.zSpan.end; i++) {
        activation.push(&above.aTangent[i * channels], &here.jacobian[i * activation.slots()], zTangent + i * channels);
      }
    }
  }

  // z̄̇ = Jᵀ ā̇ + K ż, from one scratch to the other.
  ALWAYS_INLINE void pullTangent(const Stored& layer, size_t neurons) {
    P *out = zScratch.data(), *in = aScratch.data();
    const P *jacobian = layer.jacobian.data(), *curvature = layer.curvature.data(), *tangent = layer.zTangent.data();
    const auto eachNeuron = [&](size_t count) __attribute__((always_inline)) {
      for (size_t i = 0; i < neurons; i++) {
        const size_t at = i * count, slot = i * activation.slots();
        if (layer.zSpan.contains(i)) activation.pullAndBend(out + at, jacobian + slot, in + at, curvature + slot, tangent + at, count);
        else activation.pull(out + at, jacobian + slot, in + at);
      }
    };
    if (channels == 3) eachNeuron(3);
    else eachNeuron(channels);
  }

  // ā̇ = Wᵀ z̄̇ + Ẇᵀ z̄ and z̄̇ = Jᵀ ā̇ + K ż, downwards. Adds z̄̇ aᵀ + z̄ ȧᵀ to `product`.
  void backwardTangent(Real* product, Direction<Real> direction) {
    const size_t variables = values + network.unknowns;
    for (size_t c = 0; c < variables; c++) {
      const size_t* curvature = &term.outputs[1 + variables + c * variables];
      P sum = P::filled(0);
      for (size_t d = 0; d < values; d++) sum += results[curvature[d]] * stored[last].zTangent[d];
      for (size_t n = 0, at = network.firstUnknown(); n < network.unknowns; n++, at++) {
        sum += results[curvature[values + n]] * (direction.dense ? direction.dense[at] : Real(direction.index == at));
      }
      if (c < values) zScratch[c] = pointWeight * sum;
      else product[network.firstUnknown() + c - values] += (pointWeight * sum).sum();
    }
    for (size_t k = last;; k--) {
      const Layer& layer = network.layers[k];
      const Stored& here = stored[k];
      const OuterProduct<Real> products[] = {{zScratch.data(), here.a.data(), {0, layer.inputs}},
                                             {here.zAdjoint.data(), here.aTangent.data(), here.aSpan}};
      addToParameters(product, layer, zScratch.data(), products);
      if (k == 0) break;
      multiplyTransposed<Write::replace>(weights, layer, zScratch.data());
      if (direction.dense) {
        multiplyTransposed<Write::add>(direction.dense, layer, here.zAdjoint.data());
      } else if (holds(layer, direction)) {
        const Entry entry = locate(layer, direction.index);
        for (size_t c = 0; c < channels && !entry.isBias; c++) {
          aScratch[entry.column * channels + c] += here.zAdjoint[entry.row * channels + c];
        }
      }
      pullTangent(stored[k - 1], layer.inputs);
    }
  }
};

}  // namespace nrsav
