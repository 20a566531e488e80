// tanh on the channels of a thread's neurons, by the rule of lib/network/activation.ts. With sₖ its k-th derivative at z₀,
//
//   a₀ = tanh z₀        a_c = s₁ z_c + Σ weight · sₖ · (the product of k factors z_f)/k, over the links of c
//
// A layer's state is z with a₀ in the place of z₀, so that tanh is computed once. With Dual numbers, the same two
// functions give the tangents that a Hessian needs.

// One point's numbers at the neurons that a thread owns.
template <class Number>
struct Neurons {
  Number at[OWNED][CHANNELS];
};

#define UNROLLED _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")
#define EACH_NEURON(n) UNROLLED for (int n = 0; n < OWNED; n++)
#define EACH_CHANNEL(c) UNROLLED for (int c = 0; c < CHANNELS; c++)

INLINE Neurons<Dual> dualsOf(const Neurons<Real>& values, const Neurons<Real>& tangents) {
  Neurons<Dual> duals;
  EACH_NEURON(n) EACH_CHANNEL(c) duals.at[n][c] = {values.at[n][c], tangents.at[n][c]};
  return duals;
}

INLINE Neurons<Real> valuesOf(const Neurons<Dual>& duals) {
  Neurons<Real> values;
  EACH_NEURON(n) EACH_CHANNEL(c) values.at[n][c] = duals.at[n][c].value;
  return values;
}

INLINE Neurons<Real> tangentsOf(const Neurons<Dual>& duals) {
  Neurons<Real> tangents;
  EACH_NEURON(n) EACH_CHANNEL(c) tangents.at[n][c] = duals.at[n][c].tangent;
  return tangents;
}

// a, from the state.
template <class Number>
INLINE Neurons<Number> activate(const Neurons<Number>& state) {
  Neurons<Number> out;
  EACH_NEURON(n) {
    const Number* z = state.at[n];
    Number* a = out.at[n];
    const Number s1 = Real(1) - z[0] * z[0];
    const Number s2 = Real(-2) * z[0] * s1;
    EACH_CHANNEL(c) a[c] = c == 0 ? z[0] : s1 * z[c];
    forEachLink(z, [&](int channel, Real weight, int k, int first, Number others) {
      a[channel] = a[channel] + (weight / k) * tanhDerivative(k, s1, s2) * others * z[first];
    });
  }
  return out;
}

// z̄ = (∂a/∂z)ᵀ ā
template <class Number>
INLINE Neurons<Number> pull(const Neurons<Number>& state, const Neurons<Number>& adjoint) {
  Neurons<Number> out;
  EACH_NEURON(n) {
    const Number* z = state.at[n];
    const Number* aBar = adjoint.at[n];
    Number* zBar = out.at[n];
    const Number s1 = Real(1) - z[0] * z[0];
    const Number s2 = Real(-2) * z[0] * s1;
    EACH_CHANNEL(c) {
      zBar[c] = s1 * aBar[c];
      if (c > 0) zBar[0] = zBar[0] + s2 * z[c] * aBar[c];
    }
    forEachLink(z, [&](int channel, Real weight, int k, int first, Number others) {
      const Number weighted = weight * aBar[channel] * others;
      zBar[0] = zBar[0] + (Real(1) / k) * tanhDerivative(k + 1, s1, s2) * weighted * z[first];
      zBar[first] = zBar[first] + tanhDerivative(k, s1, s2) * weighted;
    });
  }
  return out;
}
