// Copies some entries of each row into the rows of another matrix.

// As normal-matrix.ts writes it.
struct Call {
  const double* rows;
  const int* places;
  double* out;
  long long rowLength, placeCount, outStride;
};

extern "C" __global__ void __launch_bounds__(THREADS) kernel(const Call call) {
  for (int k = threadIdx.x; k < call.placeCount; k += THREADS) {
    call.out[blockIdx.x * call.outStride + k] = call.rows[blockIdx.x * call.rowLength + call.places[k]];
  }
}
