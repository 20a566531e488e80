// out[vector] = Σ factors[vector][k] · rows[k], in float64 and in a fixed order. With no factors it adds the rows up.
// A block takes LANES neighbouring entries, and PARTS threads share the sum of each.

// As combine.ts writes it.
struct Call {
  const Real* rows;
  const Real* factors;
  double* out;
  long long rowCount, length;
};

extern __shared__ __align__(16) char sharedMemory[];

extern "C" __global__ void __launch_bounds__(LANES * PARTS) kernel(const Call call) {
  double* parts = (double*)sharedMemory;
  const long long blocksOfAVector = (call.length + LANES - 1) / LANES;
  const long long vector = blockIdx.x / blocksOfAVector;
  const long long index = blockIdx.x % blocksOfAVector * LANES + threadIdx.x % LANES;
  const int part = threadIdx.x / LANES;

  double sum = 0;
  if (index < call.length) {
    _Pragma("unroll 8") for (long long k = part; k < call.rowCount; k += PARTS) {
      const double entry = call.rows[k * call.length + index];
      sum += call.factors ? call.factors[vector * call.rowCount + k] * entry : entry;
    }
  }
  parts[threadIdx.x] = sum;
  __syncthreads();
  if (part > 0 || index >= call.length) return;
  for (int other = 1; other < PARTS; other++) sum += parts[other * LANES + threadIdx.x];
  call.out[vector * call.length + index] = sum;
}
