// A stand-in for the few functions of cuBLAS and cuSOLVER that the engine calls, as plain loops. Matrices are stored by
// columns. It takes only the options that the engine uses.
#include <cmath>

static const int SUCCESS = 0, INVALID_VALUE = 7;
static int blas, solver;

extern "C" {
int cublasCreate_v2(void** handle) { return *handle = &blas, SUCCESS; }
int cusolverDnCreate(void** handle) { return *handle = &solver, SUCCESS; }

int cublasDcopy_v2(void* handle, int n, const double* x, int xStride, double* y, int yStride) {
  for (long k = 0; k < n; k++) y[k * yStride] = x[k * xStride];
  return handle == &blas ? SUCCESS : INVALID_VALUE;
}

int cublasDaxpy_v2(void* handle, int n, const double* alpha, const double* x, int xStride, double* y, int yStride) {
  for (long k = 0; k < n; k++) y[k * yStride] += *alpha * x[k * xStride];
  return handle == &blas ? SUCCESS : INVALID_VALUE;
}

int cublasDsyrk_v2(void* handle, int triangle, int operation, int n, int depth, const double* alpha, const double* a, int aStride,
                   const double* beta, double* c, int cStride) {
  if (handle != &blas || triangle || operation || *beta != 1) return INVALID_VALUE;
  for (long k = 0; k < depth; k++) {
    for (long j = 0; j < n; j++) {
      for (long i = j; i < n; i++) c[i + j * cStride] += *alpha * a[i + k * aStride] * a[j + k * aStride];
    }
  }
  return SUCCESS;
}

int cublasDgemm_v2(void* handle, int isTransposed, int bOperation, int m, int n, int depth, const double* alpha, const double* a, int aStride,
                   const double* b, int bStride, const double* beta, double* c, int cStride) {
  if (handle != &blas || bOperation || *alpha != 1 || *beta != 0 || b == c) return INVALID_VALUE;
  for (long j = 0; j < n; j++) {
    for (long i = 0; i < m; i++) c[i + j * cStride] = 0;
    for (long k = 0; k < depth; k++) {
      for (long i = 0; i < m; i++) c[i + j * cStride] += (isTransposed ? a[k + i * aStride] : a[i + k * aStride]) * b[k + j * bStride];
    }
  }
  return SUCCESS;
}

// B ← B·A⁻¹
int cublasDtrsm_v2(void* handle, int isOnTheRight, int triangle, int operation, int diagonal, int m, int n, const double* alpha, const double* a,
                   int aStride, double* b, int bStride) {
  if (handle != &blas || isOnTheRight != 1 || triangle || operation || diagonal || *alpha != 1) return INVALID_VALUE;
  for (long j = n - 1; j >= 0; j--) {
    for (long k = j + 1; k < n; k++) {
      for (long i = 0; i < m; i++) b[i + j * bStride] -= b[i + k * bStride] * a[k + j * aStride];
    }
    for (long i = 0; i < m; i++) b[i + j * bStride] /= a[j + j * aStride];
  }
  return SUCCESS;
}

int cusolverDnDpotrf_bufferSize(void*, int, int n, double*, int, int* length) { return *length = n, SUCCESS; }

int cusolverDnDpotrf(void* handle, int triangle, int n, double* a, int aStride, double* workspace, int length, int* info) {
  if (handle != &solver || triangle || length < n) return INVALID_VALUE;
  for (int k = 0; k < n; k++) workspace[k] = NAN;
  for (long j = 0; j < n; j++) {
    for (long k = 0; k < j; k++) {
      for (long i = j; i < n; i++) a[i + j * aStride] -= a[i + k * aStride] * a[j + k * aStride];
    }
    if (!(a[j + j * aStride] > 0)) return *info = j + 1, SUCCESS;
    const double root = sqrt(a[j + j * aStride]);
    for (long i = j; i < n; i++) a[i + j * aStride] /= root;
  }
  return *info = 0, SUCCESS;
}
}
