#include "core/filter/kernels.h"

#include "core/base/vectorised.h"

namespace navd {
namespace {

using Lanes [[gnu::vector_size(kLanes * sizeof(double)), gnu::aligned(sizeof(double)), gnu::may_alias]] = double;

const Lanes& lanes(const double* first) { return *reinterpret_cast<const Lanes*>(first); }
Lanes& lanes(double* first) { return *reinterpret_cast<Lanes*>(first); }

// One pass over the matrix serves several rows of W.
template <int kCount>
void subtract_some_outer_products(const double* w, int size, int stride, double* matrix) {
  int column = 0;
  for (; column + 2 * kLanes <= stride; column += 2 * kLanes) {
    Lanes parts[kCount][2];
#pragma GCC unroll 3
    for (int k = 0; k < kCount; ++k) {
      parts[k][0] = lanes(w + k * stride + column);
      parts[k][1] = lanes(w + k * stride + column + kLanes);
    }
    for (int row = 0; row < size; ++row) {
      double* out = matrix + row * stride + column;
      Lanes left = lanes(out);
      Lanes right = lanes(out + kLanes);
#pragma GCC unroll 3
      for (int k = 0; k < kCount; ++k) {
        left -= w[k * stride + row] * parts[k][0];
        right -= w[k * stride + row] * parts[k][1];
      }
      lanes(out) = left;
      lanes(out + kLanes) = right;
    }
  }
  if (column == stride) return;
  for (int k = 0; k < kCount; ++k) {
    const Lanes part = lanes(w + k * stride + column);
    for (int row = 0; row < size; ++row) lanes(matrix + row * stride + column) -= w[k * stride + row] * part;
  }
}

// Writes the transpose of a square of four rows.
void transpose_square(const double* from, int stride, double* to) {
  const Lanes even_01 = __builtin_shufflevector(lanes(from), lanes(from + stride), 0, 4, 2, 6);
  const Lanes odd_01 = __builtin_shufflevector(lanes(from), lanes(from + stride), 1, 5, 3, 7);
  const Lanes even_23 = __builtin_shufflevector(lanes(from + 2 * stride), lanes(from + 3 * stride), 0, 4, 2, 6);
  const Lanes odd_23 = __builtin_shufflevector(lanes(from + 2 * stride), lanes(from + 3 * stride), 1, 5, 3, 7);
  lanes(to) = __builtin_shufflevector(even_01, even_23, 0, 1, 4, 5);
  lanes(to + stride) = __builtin_shufflevector(odd_01, odd_23, 0, 1, 4, 5);
  lanes(to + 2 * stride) = __builtin_shufflevector(even_01, even_23, 2, 3, 6, 7);
  lanes(to + 3 * stride) = __builtin_shufflevector(odd_01, odd_23, 2, 3, 6, 7);
}

}  // namespace

NAVD_VECTORISED void combine_nine_rows(const double* weights, int row_step, int term_step, const double* rows,
                                       int count, int stride, double* out) {
  for (int column = 0; column < stride; column += kLanes) {
    Lanes sums[9] = {};  // Nine sums stay in registers, and hide the latency of each multiply-add.
    for (int k = 0; k < count; ++k) {
      const Lanes row = lanes(rows + k * stride + column);
#pragma GCC unroll 9
      for (int r = 0; r < 9; ++r) sums[r] += weights[r * row_step + k * term_step] * row;
    }
#pragma GCC unroll 9
    for (int r = 0; r < 9; ++r) lanes(out + r * stride + column) = sums[r];
  }
}

NAVD_VECTORISED void combine_rows(std::span<const Row::Term> terms, const double* rows, int stride, double* out) {
  int column = 0;
  for (; column + 4 * kLanes <= stride; column += 4 * kLanes) {
    Lanes sums[4] = {};
    for (const auto [state, weight] : terms) {
#pragma GCC unroll 4
      for (int i = 0; i < 4; ++i) sums[i] += weight * lanes(rows + state * stride + column + i * kLanes);
    }
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i) lanes(out + column + i * kLanes) = sums[i];
  }
  for (; column < stride; column += kLanes) {
    Lanes sum = {};
    for (const auto [state, weight] : terms) sum += weight * lanes(rows + state * stride + column);
    lanes(out + column) = sum;
  }
}

NAVD_VECTORISED void add_three_rows(const Mat3& weights, const double* rows, int stride, double* out) {
  const Mat3 w = weights;  // NOLINT(performance-unnecessary-copy-initialization): it can stay in registers.
  for (int column = 0; column < stride; column += kLanes) {
    const Lanes x = lanes(rows + column);
    const Lanes y = lanes(rows + stride + column);
    const Lanes z = lanes(rows + 2 * stride + column);
#pragma GCC unroll 3
    for (int r = 0; r < 3; ++r) lanes(out + r * stride + column) += w(r, 0) * x + w(r, 1) * y + w(r, 2) * z;
  }
}

NAVD_VECTORISED void solve_rows(const Mat3& lower, int count, int stride, double* rows) {
  const Mat3 l = lower;  // NOLINT(performance-unnecessary-copy-initialization): it can stay in registers.
  for (int column = 0; column < stride; column += kLanes) {
    double* first = rows + column;
    const Lanes x = lanes(first) *= l(0, 0);
    if (count < 2) continue;
    const Lanes y = lanes(first + stride) = (lanes(first + stride) - l(1, 0) * x) * l(1, 1);
    if (count > 2) lanes(first + 2 * stride) = (lanes(first + 2 * stride) - l(2, 0) * x - l(2, 1) * y) * l(2, 2);
  }
}

NAVD_VECTORISED void add_scaled_row(double weight, const double* row, int stride, double* out) {
  for (int column = 0; column < stride; column += kLanes) lanes(out + column) += weight * lanes(row + column);
}

NAVD_VECTORISED void subtract_outer_products(const double* w, int count, int size, int stride, double* matrix) {
  for (; count >= 3; count -= 3, w += 3 * stride) subtract_some_outer_products<3>(w, size, stride, matrix);
  if (count == 2) subtract_some_outer_products<2>(w, size, stride, matrix);
  if (count == 1) subtract_some_outer_products<1>(w, size, stride, matrix);
}

NAVD_VECTORISED void mirror_nine_rows(int size, int stride, double* matrix) {
  constexpr int kSquared = 2 * kLanes;  // The rows that go by squares. The ninth goes by itself.
  const int whole = size / kLanes * kLanes;
  for (int column = kLanes; column < whole; column += kLanes) {
    for (int row = 0; row < kSquared && row < column; row += kLanes) {
      transpose_square(matrix + row * stride + column, stride, matrix + column * stride + row);
    }
  }
  for (int column = whole; column < size; ++column) {
    for (int row = 0; row < kSquared; ++row) matrix[column * stride + row] = matrix[row * stride + column];
  }
  for (int column = kSquared + 1; column < size; ++column) {
    matrix[column * stride + kSquared] = matrix[kSquared * stride + column];
  }
  for (double* corner : {matrix, matrix + kLanes * (stride + 1)}) {
#pragma GCC unroll 3
    for (int row = 1; row < kLanes; ++row) {
#pragma GCC unroll 3
      for (int column = 0; column < row; ++column) corner[row * stride + column] = corner[column * stride + row];
    }
  }
}

NAVD_VECTORISED void scale_both_sides(const double* factors, int size, int stride, double* matrix) {
  for (int column = 0; column < stride; column += kLanes) {
    const Lanes part = lanes(factors + column);
    for (int row = 0; row < size; ++row) lanes(matrix + row * stride + column) *= factors[row] * part;
  }
}

}  // namespace navd
