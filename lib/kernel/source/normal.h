// JᵀJ, summed from blocks of J's rows so that J is never stored, the factor L of JᵀJ + diag(damping), and solves with L.
#pragma once

#include "cholesky.h"
#include "model.h"

namespace nrsav {

class NormalMatrix {
 public:
  const size_t size;

 private:
  // Deep enough to repay a pass over the triangle, and shallow enough to stay in cache.
  static constexpr size_t blockDepth = 256;

  const size_t threads;
  Triangle product, factor;
  std::vector<Column> panels, solution;
  bool isFactored = false;

  static size_t tileRowsFor(size_t size) {
    require(size >= 1 && size <= 23000, "the normal matrix must have 1 to 23000 rows");
    return (size + side - 1) / side;
  }

  // Below this many tiles, waking a thread costs more than it saves.
  size_t usefulThreads() const { return product.tileRows * side < 100 ? 1 : threads; }

 public:
  NormalMatrix(size_t size, size_t threads)
      : size(size), threads(threads), product(tileRowsFor(size)), factor(product.tileRows),
        panels(product.tileRows * blockDepth), solution(product.tileRows) {}

  void clear() {
    isFactored = false;
    forEachJob(product.tileRows, usefulThreads(),
               [&](size_t, size_t row) { std::fill_n(product.panel(row), side * (row + 1), Column{}); });
  }

  // `rows` is [row][parameter].
  void addRows(const double* rows, size_t count) {
    const auto panelOf = [&](size_t row) { return &panels[row * blockDepth]; };
    for (size_t first = 0; first < count; first += blockDepth) {
      const size_t depth = std::min(blockDepth, count - first);
      constexpr size_t rowsOfAJob = 8;
      forEachJob((depth + rowsOfAJob - 1) / rowsOfAJob, usefulThreads(), [&](size_t, size_t job) {
        const size_t begin = job * rowsOfAJob, end = std::min(begin + rowsOfAJob, depth), whole = size / side;
        for (size_t row = 0; row < product.tileRows; row++) {
          for (size_t k = begin; k < end; k++) {
            const double* source = rows + (first + k) * size + row * side;
            if (row < whole) std::memcpy(panelOf(row)[k].numbers(), source, sizeof(Column));
            else std::copy_n(source, size % side, panelOf(row)[k].numbers());
          }
        }
      });
      product.addProducts<Sign::plus>(0, panelOf, depth, usefulThreads());
    }
  }

  void diagonal(double* out) {
    for (size_t i = 0; i < size; i++) out[i] = product.diagonal(i);
  }

  // Returns whether the damped matrix is positive definite. The rows that fill up the last tile get a unit diagonal.
  bool factorWith(const double* damping) {
    forEachJob(product.tileRows, usefulThreads(), [&](size_t, size_t row) {
      std::copy_n(product.panel(row), side * (row + 1), factor.panel(row));
      for (size_t i = side * row; i < side * (row + 1); i++) factor.diagonal(i) += i < size ? damping[i] : 1;
    });
    return isFactored = factorCholesky(factor, usefulThreads());
  }

  // `substitute` is solveLower or solveUpper.
  void solve(void (*substitute)(Triangle&, Column*), const double* rightSide, double* out) {
    require(isFactored, "the normal matrix has not been factored");
    solution.back() = Column{};
    std::copy_n(rightSide, size, solution[0].numbers());
    substitute(factor, solution.data());
    std::copy_n(solution[0].numbers(), size, out);
  }

  // out ← rows·L⁻ᵀ
  void solveRows(const double* rows, size_t count, double* out) {
    require(isFactored, "the normal matrix has not been factored");
    const size_t jobs = (count + side - 1) / side, length = side * factor.tileRows;
    std::vector<Column> solved(jobs * length);
    forEachJob(jobs, usefulThreads(), [&](size_t, size_t job) {
      Column* panel = &solved[job * length];
      const size_t first = job * side, height = std::min(side, count - first);
      for (size_t k = 0; k < size; k++) {
        for (size_t i = 0; i < height; i++) panel[k].numbers()[i] = rows[(first + i) * size + k];
      }
      solvePanel(factor, panel, 0, factor.tileRows);
      for (size_t k = 0; k < size; k++) {
        for (size_t i = 0; i < height; i++) out[(first + i) * size + k] = panel[k].numbers()[i];
      }
    });
  }
};

}  // namespace nrsav
