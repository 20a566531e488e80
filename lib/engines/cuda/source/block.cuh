// What the threads of a block do together, through shared memory. A thread has one point, and OWNED neurons of each layer.
// Whatever reads shared memory ends with a barrier, so that a thread may write to its own places at any time.

// A row of `as` or `zs` is one neuron: [channel][point], and for a Hessian a second such half.
constexpr int HALF = CHANNELS * POINTS;

// Each thread of an outer product sums CELL × CELL weights, which lie SIDE rows and columns apart.
constexpr int SIDE = WIDTH / CELL;

extern __shared__ __align__(16) char sharedMemory[];

// Where a block adds up. No other block writes there, so the order is fixed.
struct Sums {
  Real* at;
  bool isEmpty;

  INLINE void add(int index, Real term) const { at[index] = isEmpty ? term : at[index] + term; }
};

struct Block {
  // It holds one layer's matrix, or the parts of a sum.
  Real* const staged = (Real*)sharedMemory;
  Real* const as = staged + STAGED;
  Real* const zs = as + WIDTH * ROW;
  const int thread = threadIdx.x;
  const int lane = thread % POINTS;
  const int firstNeuron = thread / POINTS * OWNED;

  INLINE Real& entry(Real* rows, int neuron, int channel) const { return rows[neuron * ROW + channel * POINTS + lane]; }

  INLINE void publish(Real* rows, const Neurons<Real>& own) const {
    EACH_NEURON(n) EACH_CHANNEL(c) entry(rows, firstNeuron + n, c) = own.at[n][c];
  }

  INLINE Neurons<Real> collect(Real* rows) const {
    Neurons<Real> own;
    EACH_NEURON(n) EACH_CHANNEL(c) own.at[n][c] = entry(rows, firstNeuron + n, c);
    return own;
  }

  // out += W · rows + b, for a layer of `parameters`.
  INLINE void addAffine(Neurons<Real>& out, const Real* parameters, const Layer& layer, Real* rows, bool withBias) const {
    EACH_NEURON(n) {
      if (withBias && firstNeuron + n < layer.outputs) out.at[n][0] += parameters[layer.biasOffset + firstNeuron + n];
    }
    stage(parameters, layer, 1, STAGED_ROW);
    addStagedProduct(out, layer.outputs, rows, layer.inputs);
  }

  // out += Wᵀ · rows
  INLINE void addTransposed(Neurons<Real>& out, const Real* parameters, const Layer& layer, Real* rows) const {
    stage(parameters, layer, STAGED_ROW, 1);
    addStagedProduct(out, layer.inputs, rows, layer.outputs);
  }

  // Adds zs · asᵀ, over the first `length` numbers of each row, to the layer's weights. Its biases get channel 0 of zs.
  template <int length>
  INLINE void addOuterProduct(const Sums& sums, const Layer& layer) const {
    ROLLED for (int job = thread; job < SIDE * SIDE * PARTS; job += THREADS) {
      const int row = job / PARTS / SIDE;
      const int column = job / PARTS % SIDE;
      if (row < layer.outputs && column < layer.inputs) stageCell<length>(row, column, job % PARTS);
    }
    // The last threads have the fewest cells.
    ROLLED for (int i = THREADS - 1 - thread; i < layer.outputs; i += THREADS) {
      sums.add(layer.biasOffset + i, sumOf<POINTS>(zs + i * ROW));
    }
    __syncthreads();
    eachWeight(layer, [&](int i, int j, int index, bool exists) {
      const Real sum = sumOf<PARTS>(staged + (i * WIDTH + j) * PARTS);
      if (exists) sums.add(index, sum);
    });
    __syncthreads();
  }

  // The same product for each of `count` points apart, as [point][parameter].
  INLINE void writeOuterProducts(double* rows, int count, const Layer& layer) const {
    for (int point = 0; point < count; point++, rows += SIZE) {
      eachWeight(layer, [&](int i, int j, int index, bool exists) {
        Real sum = 0;
        EACH_CHANNEL(c) sum += zs[i * ROW + c * POINTS + point] * as[j * ROW + c * POINTS + point];
        if (exists) rows[index] = sum;
      });
      for (int i = thread; i < layer.outputs; i += THREADS) rows[layer.biasOffset + i] = zs[i * ROW + point];
    }
    __syncthreads();
  }

  template <int count>
  static INLINE Real sumOf(const Real* numbers) {
    Real sum = 0;
    UNROLLED for (int k = 0; k < count; k++) sum += numbers[k];
    return sum;
  }

 private:
  // The weights of a thread's neurons lie side by side, so that one load brings them.
  struct __align__(OWNED * sizeof(Real) < 16 ? OWNED * sizeof(Real) : 16) Weights {
    Real at[OWNED];
  };

  // Visits the matrix padded to WIDTH × WIDTH. With constant bounds and few branches, a thread's loads overlap.
  template <class Visit>
  INLINE void eachWeight(const Layer layer, Visit visit) const {
    _Pragma("unroll 8") for (int first = 0; first < WIDTH * WIDTH; first += THREADS) {
      const int i = (first + thread) / WIDTH;
      const int j = (first + thread) % WIDTH;
      if (first + THREADS > WIDTH * WIDTH && i >= WIDTH) return;
      visit(i, j, layer.offset + i * layer.inputs + j, i < layer.outputs && j < layer.inputs);
    }
  }

  INLINE void stage(const Real* parameters, const Layer& layer, int outputStride, int inputStride) const {
    eachWeight(layer, [&](int i, int j, int index, bool exists) {
      staged[i * outputStride + j * inputStride] = exists ? __ldg(parameters + index) : 0;
    });
  }

  INLINE void addStagedProduct(Neurons<Real>& out, int neurons, Real* rows, int rowCount) const {
    __syncthreads();
    if (firstNeuron < neurons) {
      _Pragma("unroll 4") for (int k = 0; k < rowCount; k++) {
        const Weights weights = *(const Weights*)(staged + k * STAGED_ROW + firstNeuron);
        EACH_CHANNEL(c) {
          const Real factor = entry(rows, k, c);
          EACH_NEURON(n) out.at[n][c] += weights.at[n] * factor;
        }
      }
    }
    __syncthreads();
  }

  // Sums every PARTS-th number of the rows, from the `part`-th on.
  template <int length>
  INLINE void stageCell(int row, int column, int part) const {
    Real cell[CELL][CELL] = {};
    const Real* zRow = zs + row * ROW + part;
    const Real* aRow = as + column * ROW + part;
    _Pragma("unroll 8") for (int k = 0; k < length; k += PARTS) {
      if (length % PARTS != 0 && k + part >= length) break;
      Real z[CELL], a[CELL];
      UNROLLED for (int q = 0; q < CELL; q++) {
        z[q] = zRow[q * SIDE * ROW + k];
        a[q] = aRow[q * SIDE * ROW + k];
      }
      UNROLLED for (int q = 0; q < CELL * CELL; q++) cell[q / CELL][q % CELL] += z[q / CELL] * a[q % CELL];
    }
    UNROLLED for (int q = 0; q < CELL * CELL; q++) {
      const int i = row + q / CELL * SIDE;
      const int j = column + q % CELL * SIDE;
      staged[(i * WIDTH + j) * PARTS + part] = cell[q / CELL][q % CELL];
    }
  }
};
