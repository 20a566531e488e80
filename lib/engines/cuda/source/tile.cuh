// The sweeps through the network for one tile of points, as in the C++ kernel's tile.h. Layer k computes z = W a + b.
// A bar is ∂loss/∂·, and a tangent is a derivative along a direction in weight space.

constexpr int LAST = LAYERS - 1;
constexpr int FIRST_UNKNOWN = SIZE - UNKNOWNS;

// As table.ts writes it. The last four are places in the table.
struct Term {
  long long firstPoint, pointCount, seedsPerPoint, points, seeds, constants, coefficients;
};

// All parameters, or else the single one at `index`.
struct Direction {
  const Real* dense;
  int index;

  INLINE Real at(int parameter) const { return WORK == PRODUCT ? dense[parameter] : Real(parameter == index); }

  // Below this layer nothing changes.
  INLINE int firstLayer() const {
    int k = 0;
    while (WORK != PRODUCT && k < LAYERS && index >= layers[k].biasOffset + layers[k].outputs) k++;
    return k;
  }
};

struct Tile : Block {
  // What a sweep leaves of each layer for the later ones. It is too much for registers, and stays in the card's caches.
  enum Kept { STATE, A_BAR, TANGENT };

  const Real* const weights;
  const Real* const table;
  Real* const kept;
  const int count;  // of the points
  const long long point;
  int termIndex = 0;
  const Term* term;

  // Lanes past the last point repeat it, so that they stay finite. Their weight is zero.
  INLINE Tile(const Real* weights, const Real* table, const Term* terms, Real* kept, long long first, int count)
      : weights(weights), table(table), kept(kept), count(count), point(first + (lane < count ? lane : count - 1)) {
    while (point >= terms[termIndex].firstPoint + terms[termIndex].pointCount) termIndex++;
    term = terms + termIndex;
  }

  INLINE Real pointWeight() const { return lane < count ? table[term->constants] : 0; }

  // Leaves the outputs in `zs`.
  INLINE void forward() const {
    Neurons<Real> a = inputs();
    for (int k = 0; k <= LAST; k++) {
      Neurons<Real> z = {};
      publish(as, a);
      addAffine(z, weights, layers[k], as, true);
      if (k == LAST) publish(zs, z);
      else EACH_NEURON(n) z.at[n][0] = tanh(z.at[n][0]);
      if (WORK != RESIDUALS) keep(STATE, k, z);
      a = activate(z);
    }
    __syncthreads();
  }

  // The rest of a point's work is scalar, and falls to the thread with its first neurons.
  INLINE bool leadsItsPoint() const { return firstNeuron == 0; }

  // Of the outputs in `zs`.
  INLINE Residual residual(const Variables& tangents = {}) const {
    const Variables values = variablesIn(zs, [&](int parameter) { return weights[parameter]; });
    const Real* coefficients = table + term->coefficients + (point - term->firstPoint);
    return residualOf(termIndex, values, tangents, table + term->constants + 1, coefficients, term->pointCount);
  }

  // Puts the outputs' bars into `rows`, and stages those of the unknowns as [unknown][point].
  INLINE void putBars(Real* rows, Real factor, const Variables& bars) const {
    UNROLLED for (int v = 0; v < OUTPUT_VALUES; v++) entry(rows, v / CHANNELS, v % CHANNELS) = factor * bars.at[v];
    UNROLLED for (int v = OUTPUT_VALUES; v < VARIABLES; v++) staged[(v - OUTPUT_VALUES) * POINTS + lane] = factor * bars.at[v];
  }

  // Adds that many staged rows, each over its points, to the sums from the first unknown on.
  INLINE void addStagedRows(const Sums& sums, int rows) const {
    __syncthreads();
    ROLLED for (int n = thread; n < rows; n += THREADS) sums.add(FIRST_UNKNOWN + n, sumOf<POINTS>(staged + n * POINTS));
    __syncthreads();
  }

  // ā = Wᵀ z̄ and z̄ = Jᵀ ā, down from the bars in `zs`. `visit` finds each layer's z̄ and a in `zs` and `as`.
  template <class Visit>
  INLINE void backward(Visit visit) const {
    for (int k = LAST; k > 0; k--) {
      const Neurons<Real> state = recall(STATE, k - 1);
      Neurons<Real> aBar = {};
      if (!IS_HESSIAN) publish(as, activate(state));
      addTransposed(aBar, weights, layers[k], zs);
      visit(layers[k]);
      if (IS_HESSIAN) keep(A_BAR, k - 1, aBar);
      publish(zs, pull(state, aBar));
    }
    publish(as, inputs());
    __syncthreads();
    visit(layers[0]);
  }

  // The tangent of the two sweeps above, which must have run.
  INLINE void addHessianProduct(const Sums& sums, const Direction& direction) const {
    const int first = direction.firstLayer();
    const Neurons<Real> outputTangents = forwardTangent(direction, first);
    publish(as, outputTangents);
    publish(zs, recall(STATE, LAST));
    __syncthreads();
    if (leadsItsPoint()) {
      const Residual r = residual(variablesIn(as, [&](int parameter) { return direction.at(parameter); }));
      putBars(zs + HALF, 2 * pointWeight() * r.value, r.slopes);
      putBars(zs, pointWeight(), r.bends);
    }
    addStagedRows(sums, UNKNOWNS);
    backwardTangent(sums, direction, first);
  }

 private:
  INLINE Real& keptAt(Kept kind, int k, int n, int c) const {
    return kept[(((kind * LAYERS + k) * OWNED + n) * CHANNELS + c) * THREADS + thread];
  }

  INLINE void keep(Kept kind, int k, const Neurons<Real>& own) const {
    EACH_NEURON(n) EACH_CHANNEL(c) keptAt(kind, k, n, c) = own.at[n][c];
  }

  INLINE Neurons<Real> recall(Kept kind, int k) const {
    Neurons<Real> own;
    EACH_NEURON(n) EACH_CHANNEL(c) own.at[n][c] = keptAt(kind, k, n, c);
    return own;
  }

  INLINE Neurons<Real> inputs() const {
    const long long index = point - term->firstPoint;
    const Real* values = table + term->points + index * INPUTS;
    const Real* seeds = table + term->seeds + index * term->seedsPerPoint;
    Neurons<Real> a = {};
    EACH_NEURON(n) EACH_CHANNEL(c) {
      const int j = firstNeuron + n;
      if (j < INPUTS) a.at[n][c] = c == 0 ? values[j] : seeds[(c - 1) * INPUTS + j];
    }
    return a;
  }

  INLINE Neurons<Real> inputsOfLayer(int k) const { return k == 0 ? inputs() : activate(recall(STATE, k - 1)); }

  template <class Parameter>
  INLINE Variables variablesIn(Real* rows, Parameter parameter) const {
    Variables variables;
    UNROLLED for (int v = 0; v < VARIABLES; v++) {
      variables.at[v] = v < OUTPUT_VALUES ? entry(rows, v / CHANNELS, v % CHANNELS) : parameter(FIRST_UNKNOWN + v - OUTPUT_VALUES);
    }
    return variables;
  }

  // Adds row `from` to neuron `to`, if this thread owns that: the product with a matrix that holds a single 1.
  INLINE void addRow(Neurons<Real>& out, int to, Real* rows, int from) const {
    EACH_NEURON(n) EACH_CHANNEL(c) {
      if (firstNeuron + n == to) out.at[n][c] += entry(rows, from, c);
    }
  }

  // out += Ẇ a + ḃ
  INLINE void addOwnChange(Neurons<Real>& out, const Direction& direction, int k) const {
    const Layer& layer = layers[k];
    publish(as, inputsOfLayer(k));
    if (WORK == PRODUCT) return addAffine(out, direction.dense, layer, as, true);
    const int place = direction.index - layer.offset;
    __syncthreads();
    if (direction.index < layer.biasOffset) addRow(out, place / layer.inputs, as, place % layer.inputs);
    else EACH_NEURON(n) out.at[n][0] += direction.index == layer.biasOffset + firstNeuron + n;
    __syncthreads();
  }

  // ż = W ȧ + Ẇ a + ḃ and ȧ = J ż, from the `first` layer up. Returns the outputs' tangents.
  INLINE Neurons<Real> forwardTangent(const Direction& direction, int first) const {
    for (int k = first; k <= LAST; k++) {
      Neurons<Real> tangents = {};
      const Neurons<Real> state = recall(STATE, k);
      if (k > first) addAffine(tangents, weights, layers[k], as, false);
      if (k == first || WORK == PRODUCT) addOwnChange(tangents, direction, k);
      if (k == LAST) return tangents;
      EACH_NEURON(n) tangents.at[n][0] *= 1 - state.at[n][0] * state.at[n][0];
      keep(TANGENT, k, tangents);
      publish(as, tangentsOf(activate(dualsOf(state, tangents))));
    }
    return {};
  }

  // The tangent of ā = Wᵀ z̄, from that of z̄ in `zs` and z̄ itself in its second half.
  INLINE Neurons<Real> aBarTangents(const Direction& direction, int k) const {
    const Layer& layer = layers[k];
    Neurons<Real> out = {};
    addTransposed(out, weights, layer, zs);
    const int place = direction.index - layer.offset;
    if (WORK == PRODUCT) addTransposed(out, direction.dense, layer, zs + HALF);
    else if (place >= 0 && direction.index < layer.biasOffset) addRow(out, place % layer.inputs, zs + HALF, place / layer.inputs);
    return out;
  }

  // The tangent of z̄ aᵀ is one product of the rows [tangent of z̄, z̄] and [a, ȧ]. Up to the `first` layer, ȧ is zero.
  INLINE void backwardTangent(const Sums& sums, const Direction& direction, int first) const {
    int k = LAST;
    for (; k > first; k--) {
      const Neurons<Dual> state = dualsOf(recall(STATE, k - 1), recall(TANGENT, k - 1));
      const Neurons<Dual> a = activate(state);
      publish(as, valuesOf(a));
      publish(as + HALF, tangentsOf(a));
      const Neurons<Real> aBar = recall(A_BAR, k - 1);
      const Neurons<Dual> zBar = pull(state, dualsOf(aBar, aBarTangents(direction, k)));
      addOuterProduct<2 * HALF>(sums, layers[k]);
      publish(zs, tangentsOf(zBar));
      publish(zs + HALF, valuesOf(zBar));
    }
    for (; k > 0; k--) {
      const Neurons<Real> state = recall(STATE, k - 1);
      publish(as, activate(state));
      const Neurons<Real> zBarTangents = pull(state, aBarTangents(direction, k));
      addOuterProduct<HALF>(sums, layers[k]);
      publish(zs, zBarTangents);
    }
    publish(as, inputs());
    __syncthreads();
    addOuterProduct<HALF>(sums, layers[0]);
  }
};
