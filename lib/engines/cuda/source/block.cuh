// What the threads of a block do together, through shared memory. A thread has one point, and OWNED neurons of each layer.
// Whatever reads shared memory ends with a barrier, so that a thread may write to its own places at any time.

// A row of `as` or `zs` is one neuron: [channel][point], and for a Hessian a second such half.
constexpr int HALF = CHANNELS * POINTS;

// A job of an outer product sums CELL × CELL weights, which lie SIDE rows and columns apart, over one of PARTS parts of the rows.
constexpr int SIDE = WIDTH / CELL, JOBS = SIDE * SIDE * PARTS;

extern __shared__ __align__(16) char sharedMemory[];

// Where a block adds up. No other block writes there, so the order is fixed.
struct Sums {
  Real* at;
  bool isEmpty;

  INLINE void add(int index, Real term) const { at[index] = isEmpty ? term : at[index] + term; }
};

struct Block {
  // It holds one layer's matrix, or the parts of a sum. Those of an outer product may run on into `as`.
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
    ROLLED for (int first = 0; first < JOBS; first += THREADS) {
      // Four neighbouring threads share two rows and two columns, and shared memory then serves twice as much at once.
      const int job = first + thread, square = job / 4, part = job / (SIDE * SIDE);
      const int row = square / (SIDE / 2) % (SIDE / 2) * 2 + job % 2;
      const int column = square % (SIDE / 2) * 2 + job / 2 % 2;
      const bool isNeeded = job < JOBS && row < layer.outputs && column < layer.inputs;
      Real cell[CELL * CELL] = {};
      if (isNeeded) sumCell<length>(cell, row, column, part);
      if (PARTS > 1) __syncthreads();
      Real* corner = staged + (part * WIDTH + row) * WIDTH + column;
      UNROLLED for (int q = 0; q < CELL * CELL; q++) {
        if (isNeeded) corner[(q / CELL * WIDTH + q % CELL) * SIDE] = cell[q];
      }
    }
    __syncthreads();
    eachWeight(layer, [&](int i, int j, int index, bool exists) {
      const Real sum = sumOf<PARTS, WIDTH * WIDTH>(staged + i * WIDTH + j);
      if (exists) sums.add(index, sum);
    });
    // The last threads have the fewest weights.
    ROLLED for (int i = THREADS - 1 - thread; i < layer.outputs; i += THREADS) {
      sums.add(layer.biasOffset + i, sumOf<POINTS>(zs + i * ROW));
    }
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

  template <int count, int stride = 1>
  static INLINE Real sumOf(const Real* numbers) {
    Real sum = 0;
    UNROLLED for (int k = 0; k < count; k++) sum += numbers[k * stride];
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

  struct __align__(2 * sizeof(Real)) Pair {
    Real first, second;
  };

  template <int length>
  INLINE void sumCell(Real* cell, int row, int column, int part) const {
    constexpr int pairs = (length / 2 + PARTS - 1) / PARTS;
    const Pair* zRow = (const Pair*)(zs + row * ROW) + part * pairs;
    const Pair* aRow = (const Pair*)(as + column * ROW) + part * pairs;
    ROLLED for (int k = 0; k < pairs; k++) {
      if (pairs * PARTS > length / 2 && part * pairs + k >= length / 2) break;
      Pair z[CELL];
      UNROLLED for (int i = 0; i < CELL; i++) z[i] = zRow[i * SIDE * ROW / 2 + k];
      UNROLLED for (int j = 0; j < CELL; j++) {
        const Pair a = aRow[j * SIDE * ROW / 2 + k];
        UNROLLED for (int i = 0; i < CELL; i++) cell[i * CELL + j] += z[i].first * a.first;
        UNROLLED for (int i = 0; i < CELL; i++) cell[i * CELL + j] += z[i].second * a.second;
      }
    }
  }
};
