// The factorisations of a sketch's m × m matrices, given row by row, by the rules of rows.h.
#pragma once

#include <cmath>
#include <limits>
#include <vector>

#include "rows.h"

namespace nrsav {

inline double dotOf(double* a, const double* b, size_t length) {
  double sum;
  dots(&sum, {&a, 1, 0, length}, b);
  return sum;
}

// a ← a + factor·b
inline void addMultiple(double* a, double factor, double* b, size_t length) {
  combinePass<1, false>(a, 1, a, &factor, {&b, 1, 0, length}, nullptr);
}

// In place, as `cholesky` of lib/numerics/small-matrices.ts. By columns, so that no product waits for the one before it.
inline void choleskyInPlace(double* matrix, size_t size, double shift, double leastPivot) {
  std::vector<double*> starts(size);
  std::vector<double> sums(size);
  for (size_t i = 0; i < size; i++) starts[i] = matrix + i * size;
  for (size_t j = 0; j < size; j++) {
    dots(sums.data(), Rows{starts.data(), size, 0, j}.from(j), starts[j]);
    const double pivot = starts[j][j] + shift - sums[0];
    starts[j][j] = std::sqrt(pivot < leastPivot ? leastPivot : pivot);
    for (size_t i = j + 1; i < size; i++) starts[i][j] = (starts[i][j] - sums[i - j]) / starts[j][j];
  }
}

inline double lengthOf(double a, double b) { return std::sqrt(rounded(a * a) + rounded(b * b)); }

// Makes the matrix tridiagonal by reflections, from the last row up (Golub and Van Loan, Matrix Computations, section 8.3.1).
// Its rows become those of Qᵀ, where QᵀAQ has `diagonal`, and `beside[i]` between i − 1 and i.
inline void tridiagonalise(std::vector<double*>& rows, double* diagonal, double* beside) {
  const size_t size = rows.size();
  std::vector<double> p(size), scales(size);
  for (size_t i = size - 1; i > 0; i--) {
    double* v = rows[i];
    const double squares = dotOf(v, v, i);
    // The matrix has been scaled to 1, so such a row is nothing beside its rounding.
    if (squares < 1e-200) continue;
    beside[i] = -std::copysign(std::sqrt(squares), v[i - 1]);
    scales[i] = 1 / (squares - rounded(v[i - 1] * beside[i]));
    v[i - 1] -= beside[i];
    // A ← A − vpᵀ − pvᵀ, with p = βAv − (β²·vᵀAv/2)·v
    dots(p.data(), {rows.data(), i, 0, i}, v);
    for (size_t j = 0; j < i; j++) p[j] *= scales[i];
    addMultiple(p.data(), -scales[i] * dotOf(v, p.data(), i) / 2, v, i);
    double* const both[] = {p.data(), v};
    for (size_t j = 0; j < i; j++) {
      const double factors[] = {-v[j], -p[j]};
      combinePass<2, false>(rows[j], 1, rows[j], factors, {both, 2, 0, i}, nullptr);
    }
  }
  for (size_t i = 0; i < size; i++) {
    dots(p.data(), {rows.data(), i, 0, i}, rows[i]);
    for (size_t j = 0; j < i; j++) addMultiple(rows[j], -scales[i] * p[j], rows[i], i);
    diagonal[i] = rows[i][i];
    std::fill_n(rows[i], size, 0.0);
    rows[i][i] = 1;
  }
}

// (a, b) ← (c·a + s·b, c·b − s·a)
inline void rotate(double* a, double* b, double c, double s, size_t length) {
  size_t i = 0;
  for (; i + width <= length; i += width) {
    const Doubles x = load(a + i), y = load(b + i);
    store(a + i, rounded(x * c) + rounded(y * s));
    store(b + i, rounded(y * c) - rounded(x * s));
  }
  for (; i < length; i++) {
    const double x = a[i], y = b[i];
    a[i] = rounded(x * c) + rounded(y * s);
    b[i] = rounded(y * c) - rounded(x * s);
  }
}

// One implicit QR step with Wilkinson's shift on rows `low` to `high` (the same book, Algorithm 8.3.2).
inline void chaseBulge(std::vector<double*>& rows, double* diagonal, double* beside, size_t low, size_t high) {
  const double half = rounded((diagonal[high - 1] - diagonal[high]) / 2), last = beside[high];
  const double shift = diagonal[high] - last * last / (half + std::copysign(lengthOf(half, last), half));
  double x = diagonal[low] - shift, bulge = beside[low + 1];
  for (size_t k = low; k < high; k++) {
    const double length = lengthOf(x, bulge), c = length > 0 ? x / length : 1, s = length > 0 ? bulge / length : 0;
    if (k > low) beside[k] = length;
    const double t = rounded(s * (diagonal[k + 1] - diagonal[k])) + rounded(2 * c * beside[k + 1]), moved = rounded(s * t);
    diagonal[k] += moved;
    diagonal[k + 1] -= moved;
    x = beside[k + 1] = rounded(c * t) - beside[k + 1];
    if (k + 1 < high) {
      bulge = s * beside[k + 2];
      beside[k + 2] *= c;
    }
    rotate(rows[k], rows[k + 1], c, s, rows.size());
  }
}

// The rows of a symmetric matrix, of which only j ≤ i is read, become its eigenvectors. Without convergence, as for a
// matrix that is not finite, the values are NaN.
inline void eigenpairsInPlace(double* matrix, size_t size, double* values) {
  double largest = 0;
  std::vector<double*> rows(size);
  for (size_t i = 0; i < size; i++) {
    rows[i] = matrix + i * size;
    for (size_t j = 0; j <= i; j++) largest = std::max(largest, std::abs(rows[i][j]));
  }
  const double unit = largest > 0 ? largest : 1;
  for (size_t i = 0; i < size; i++) {
    for (size_t j = 0; j <= i; j++) rows[j][i] = rows[i][j] = rows[i][j] / unit;
  }
  std::vector<double> beside(size);
  tridiagonalise(rows, values, beside.data());
  const auto isSplit = [&](size_t i) {
    constexpr double epsilon = std::numeric_limits<double>::epsilon();
    return std::abs(beside[i]) <= epsilon * (std::abs(values[i - 1]) + std::abs(values[i]) + epsilon);
  };
  size_t high = size - 1;
  for (size_t steps = 0; high > 0 && steps < 30 * size;) {
    size_t low = high;
    while (low > 0 && !isSplit(low)) low--;
    beside[low] = 0;
    if (low == high) high--;
    else chaseBulge(rows, values, beside.data(), low, high), steps++;
  }
  for (size_t i = 0; i < size; i++) values[i] *= high == 0 ? unit : NAN;
}

}  // namespace nrsav
