// A = LLᵀ in place, by blocks of columns from the left, and the two triangular solves.
#pragma once

#include <cmath>

#include "triangle.h"

namespace nrsav {

// Finishes column j of a tile, given L's diagonal tile: subtracts the columns before it.
inline void eliminate(Column* tile, const Column* diagonal, size_t j) {
  Vector<double> sums[sideVectors];
  UNROLL for (size_t v = 0; v < sideVectors; v++) sums[v] = tile[j].part[v];
  for (size_t k = 0; k < j; k++) {
    const double factor = diagonal[k].numbers()[j];
    UNROLL for (size_t v = 0; v < sideVectors; v++) sums[v] -= tile[k].part[v] * factor;
  }
  UNROLL for (size_t v = 0; v < sideVectors; v++) tile[j].part[v] = sums[v];
}

inline void scale(Column& column, double factor) {
  UNROLL for (auto& part : column.part) part *= factor;
}

// Returns whether every pivot was positive. It leaves zeros above the diagonal.
inline bool factorTile(Column* tile) {
  for (size_t j = 0; j < side; j++) {
    eliminate(tile, tile, j);
    const double pivot = tile[j].numbers()[j];
    if (!(pivot > 0 && pivot < INFINITY)) return false;
    scale(tile[j], 1 / std::sqrt(pivot));
    std::fill_n(tile[j].numbers(), j, 0.0);
  }
  return true;
}

// panel ← panel·L⁻ᵀ, from the tile `first` up to `end`. The columns before `first` have already been subtracted.
inline void solvePanel(Triangle& matrix, Column* panel, size_t first, size_t end) {
  for (size_t column = first; column < end; column++) {
    Column* tile = panel + side * column;
    const Column* diagonal = matrix.tile(column, column);
    addTileProduct<Sign::minus>(tile, panel + side * first, matrix.tile(column, first), side * (column - first));
    for (size_t j = 0; j < side; j++) {
      eliminate(tile, diagonal, j);
      scale(tile[j], 1 / diagonal[j].numbers()[j]);
    }
  }
}

// Returns whether the matrix is positive definite, as far as rounding lets one tell.
inline bool factorCholesky(Triangle& matrix, size_t threads) {
  constexpr size_t blockTiles = 120 / side;
  for (size_t first = 0; first < matrix.tileRows; first += blockTiles) {
    const size_t end = std::min(first + blockTiles, matrix.tileRows);
    for (size_t row = first; row < end; row++) {
      solvePanel(matrix, matrix.panel(row), first, row);
      const Column* left = matrix.tile(row, first);
      addTileProduct<Sign::minus>(matrix.tile(row, row), left, left, side * (row - first));
      if (!factorTile(matrix.tile(row, row))) return false;
    }
    forEachJob(matrix.tileRows - end, threads,
               [&](size_t, size_t job) { solvePanel(matrix, matrix.panel(end + job), first, end); });
    const auto panelOf = [&](size_t row) { return matrix.tile(row, first); };
    matrix.addProducts<Sign::minus>(end, panelOf, side * (end - first), threads);
  }
  return true;
}

// x ← L⁻¹x, where x has a column's worth of numbers for each row of tiles.
inline void solveLower(Triangle& factor, Column* x) {
  const double* known = x->numbers();
  for (size_t row = 0; row < factor.tileRows; row++) {
    const Column* panel = factor.panel(row);
    Column sums = x[row];
    for (size_t k = 0; k < side * row; k++) {
      UNROLL for (size_t v = 0; v < sideVectors; v++) sums.part[v] -= panel[k].part[v] * known[k];
    }
    x[row] = sums;
    double* own = x[row].numbers();
    for (size_t j = 0; j < side; j++) {
      const double* column = panel[side * row + j].numbers();
      own[j] /= column[j];
      for (size_t i = j + 1; i < side; i++) own[i] -= column[i] * own[j];
    }
  }
}

// x ← L⁻ᵀx
inline void solveUpper(Triangle& factor, Column* x) {
  double* rest = x->numbers();
  for (size_t row = factor.tileRows; row-- > 0;) {
    const Column* panel = factor.panel(row);
    double* own = x[row].numbers();
    for (size_t j = side; j-- > 0;) {
      const double* column = panel[side * row + j].numbers();
      for (size_t i = j + 1; i < side; i++) own[j] -= column[i] * own[i];
      own[j] /= column[j];
    }
    const Column known = x[row];
    for (size_t k = 0; k < side * row; k++) {
      Vector<double> products = panel[k].part[0] * known.part[0];
      UNROLL for (size_t v = 1; v < sideVectors; v++) products += panel[k].part[v] * known.part[v];
      sumLanes<double, 1>(&products);
      rest[k] -= products[0];
    }
  }
}

}  // namespace nrsav
