// The kernel, for the WORK that it was generated for. A job is one chunk of points and one direction, and each block takes an equal
// run of the jobs. Each job has sums of its own, so no bit depends on the number of blocks, or on which directions go together.

// As loss.ts writes it.
struct Call {
  const Real* weights;  // and after them the direction, the columns' indices, or a factor for each point
  const Real* table;
  const Term* terms;
  Real* kept;  // [block][KEPT]
  void* out;   // the residuals or the rows in float64, or else each chunk's sums
  long long firstPoint, endPoint, chunkPoints, chunks, vectors;
};

INLINE void writeResiduals(const Call& call, const Tile& tile) {
  if (tile.leadsItsPoint() && tile.lane < tile.count) ((double*)call.out)[tile.point] = tile.residual().value;
}

// Of the gradient with the loss after it, or of Jᵀv.
INLINE void addSums(const Call& call, const Tile& tile, const Sums& sums) {
  if (tile.leadsItsPoint()) {
    const Residual r = tile.residual();
    const Real weight = tile.pointWeight();
    tile.putBars(tile.zs, WORK == GRADIENT ? 2 * weight * r.value : sqrt(weight) * call.weights[SIZE + tile.point], r.slopes);
    tile.staged[UNKNOWNS * POINTS + tile.lane] = weight * r.value * r.value;
  }
  tile.addStagedRows(sums, UNKNOWNS + (WORK == GRADIENT));
  tile.backward([&](const Layer& layer) { tile.addOuterProduct<HALF>(sums, layer); });
}

// J is the Jacobian of the residuals, each times the root of its weight.
INLINE void writeRows(const Tile& tile, double* rows) {
  if (tile.leadsItsPoint()) {
    tile.putBars(tile.zs, sqrt(tile.pointWeight()), tile.residual().slopes);
    for (int n = 0; n < UNKNOWNS && tile.lane < tile.count; n++) {
      rows[tile.lane * SIZE + FIRST_UNKNOWN + n] = tile.staged[n * POINTS + tile.lane];
    }
  }
  __syncthreads();
  tile.backward([&](const Layer& layer) { tile.writeOuterProducts(rows, tile.count, layer); });
}

// The plain sweeps serve all these directions.
INLINE void addHessianProducts(const Call& call, const Tile& tile, const Sums& sums, int firstVector, int endVector) {
  if (tile.leadsItsPoint()) {
    const Residual r = tile.residual();
    tile.putBars(tile.zs, 2 * tile.pointWeight() * r.value, r.slopes);
  }
  __syncthreads();
  tile.backward([](const Layer&) {});
  const Real* given = call.weights + SIZE;
  for (int n = firstVector; n < endVector; n++) {
    tile.addHessianProduct({sums.at + n * SIZE, sums.isEmpty}, {given, WORK == COLUMNS ? int(given[n]) : 0});
  }
}

extern "C" __global__ void __launch_bounds__(THREADS, RESIDENT) kernel(const Call call) {
  const long long sumsOfAChunk = WORK == GRADIENT ? SIZE + 1 : call.vectors * SIZE;
  const int vectors = IS_HESSIAN ? int(call.vectors) : 1;
  const int firstJob = call.chunks * vectors * blockIdx.x / gridDim.x;
  const int endJob = call.chunks * vectors * (blockIdx.x + 1) / gridDim.x;
  for (int chunk = firstJob / vectors; chunk * vectors < endJob; chunk++) {
    const int firstVector = firstJob > chunk * vectors ? firstJob - chunk * vectors : 0;
    const int endVector = endJob < (chunk + 1) * vectors ? endJob - chunk * vectors : vectors;
    const long long begin = call.firstPoint + chunk * call.chunkPoints;
    for (long long first = begin; first < begin + call.chunkPoints && first < call.endPoint; first += POINTS) {
      const int count = call.endPoint - first < POINTS ? int(call.endPoint - first) : POINTS;
      const Tile tile(call.weights, call.table, call.terms, call.kept + blockIdx.x * (long long)KEPT, first, count);
      const Sums sums = {(Real*)call.out + chunk * sumsOfAChunk, first == begin};
      tile.forward();
      if constexpr (WORK == RESIDUALS) writeResiduals(call, tile);
      else if constexpr (WORK == ROWS) writeRows(tile, (double*)call.out + (first - call.firstPoint) * SIZE);
      else if constexpr (IS_HESSIAN) addHessianProducts(call, tile, sums, firstVector, endVector);
      else addSums(call, tile, sums);
    }
  }
}
